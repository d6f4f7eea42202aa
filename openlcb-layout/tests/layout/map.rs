//! What is connected to what.

use openlcb_layout::{Connection, End, Folder, Layout, Names, mermaid_flowchart};
use openlcb_net::node::EventId;

use crate::stand_in::Holds;
use crate::{event, small};

fn line(connection: &Connection<'_>) -> String {
    let list =
        |ends: Vec<&End<'_>>| ends.iter().map(|it| it.to_string()).collect::<Vec<_>>().join(", ");
    let title = connection.title().map(|it| format!("{it}: ")).unwrap_or_default();
    let (from, to) =
        (list(connection.producers().collect()), list(connection.consumers().collect()));
    let line = format!("{title}{from} > {to} ? {}", list(connection.undetermined().collect()));
    line.trim_end_matches([' ', '?']).trim().into()
}

pub(crate) fn in_use(layout: &Layout) -> Vec<String> {
    layout.map().connections().filter(Connection::is_in_use).map(|it| line(&it)).collect()
}

#[tokio::test(start_paused = true)]
async fn events_join_settings_in_the_users_words_live_and_from_a_folder() {
    let mut rig = small(3);
    assert!(in_use(&rig.survey().await).is_empty());
    rig.board(1).rename("Panel");
    rig.board(1).set(Holds::Text, 1, b" Route button ");
    rig.board(2).set(Holds::Text, 0, b"East siding");
    rig.board(2).set(Holds::Consumed, 0, &event(1, 6));
    rig.board(3).rename("");
    rig.board(3).set(Holds::Text, 1, &[0xFF; 43]);
    rig.board(3).set(Holds::Consumed, 3, &event(1, 6));
    // Cleared and erased settings join nothing.
    for number in 1..=2 {
        rig.board(number).set(Holds::Produced, 0, &[0; 8]);
        rig.board(number).set(Holds::Consumed, 1, &[0; 8]);
        rig.board(number).set(Holds::Consumed, 2, &[0xFF; 8]);
    }
    let folder = rig.backed_up().await;
    for layout in [rig.survey().await, Folder::open(folder.path()).unwrap().load().unwrap()] {
        assert_eq!(
            in_use(&layout),
            ["Panel: Route button (Line 2) / Is on > \
              Board 2: East siding (Line 1) / Turn on, 02.01.57.00.00.03: Line 2 / Turn off"]
        );
        let map = layout.map();
        assert_eq!(map.connections().count(), 3 * 8 - 2 - 6);
        let connection = map.connection(EventId::new(event(1, 6)));
        let key = connection.producers().next().unwrap().field().unwrap().key();
        assert_eq!(key, "Port.Line(1).Is on");
        assert!(connection.matches("east SIDING") && !connection.matches("west"));
    }
}

#[tokio::test(start_paused = true)]
async fn ranges_give_roles_and_ends() {
    let mut rig = small(3);
    // Ranges end in ones or in zeros (Event Transport 4).
    rig.board(2).habits.also_identifies = vec![(0x194A4, 0x0201_5700_0001_0003)];
    rig.board(3).habits.also_identifies = vec![(0x19524, 0x0201_5700_0003_0004)];
    rig.board(3).habits.conceals = Some(u64::from_be_bytes(event(3, 6)));
    let layout = rig.survey().await;
    let of = |bytes| line(&layout.map().connection(EventId::new(bytes)));
    assert_eq!(of(event(1, 3)), "Board 1: Line 1 / Is off > Board 2 (in a range)");
    assert_eq!(of(event(1, 6)), "Board 1: Line 2 / Is on >");
    assert_eq!(of(event(3, 6)), "Board 3: Line 2 / Is on >");
}

#[tokio::test(start_paused = true)]
async fn a_role_that_the_node_does_not_tell_is_not_guessed() {
    let mut rig = small(2);
    rig.board(1).set(Holds::Consumed, 2, &event(1, 2));
    rig.board(2).set(Holds::Consumed, 0, &event(1, 3));
    rig.board(2).habits.conceals = Some(u64::from_be_bytes(event(1, 3)));
    rig.board(2).habits.also_identifies = vec![(0x19547, 0x0100_0000_0000_FFFD)];
    let layout = rig.survey().await;
    assert_eq!(
        in_use(&layout),
        [
            "Board 1 > Board 1 ? Board 1: Line 1 / Is on, Board 1: Line 2 / Turn on",
            "Board 1: Line 1 / Is off >  ? Board 2: Line 1 / Turn on",
        ]
    );
    assert_eq!(line(&layout.map().connections().next().unwrap()), "Emergency stop: Board 2 >");
}

#[tokio::test(start_paused = true)]
async fn a_diagram_takes_no_name_for_markup() {
    let mut rig = small(2);
    rig.board(1).rename("\"]\nclick e0 <img>");
    rig.board(2).set(Holds::Text, 0, "`Café` #1; %%{x}".as_bytes());
    rig.board(2).set(Holds::Consumed, 0, &event(1, 2));
    let layout = rig.survey().await.with_names(Names::parse(b"02.01.57.00.00.01.00.02,a|b & *c*"));
    let shown: Vec<_> = layout.map().connections().filter(Connection::is_in_use).collect();
    assert_eq!(
        mermaid_flowchart(&shown),
        r##"flowchart LR
    e0(["<b>a#124;b #38; #42;c#42;</b><br>02.01.57.00.00.01.00.02"])
    s0["<b>#34;#93; click e0 #60;img#62;</b><br>Line 1 / Is on"]
    s0 --> e0
    s1["<b>Board 2</b><br>#96;Café#96; #35;1#59; #37;#37;#123;x#125; (Line 1) / Turn on"]
    e0 --> s1
"##
    );
}
