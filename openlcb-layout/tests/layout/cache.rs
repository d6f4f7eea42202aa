//! Downloading a CDI once for each model.

use openlcb_layout::{CdiCache, RemoteNode, Survey};
use tempfile::TempDir;

use crate::stand_in::{Model, Rig};
use crate::{files, put, small};

/// Surveys with `cache`, sees that each node has its own CDI, and returns those that gave all of it.
async fn downloads(rig: &mut Rig, cache: CdiCache) -> Vec<usize> {
    let layout = rig.tool(async |client| Survey::new(client).with_cache(cache).run().await).await;
    let layout = layout.unwrap();
    let gave_all = |number: &usize| {
        let board = rig.board(*number);
        let settings = layout.node(board.node_id()).unwrap().settings().unwrap();
        assert_eq!(settings.description().text(), board.model.cdi.as_bytes());
        std::mem::take(&mut board.cdi_given) > board.model.cdi.len()
    };
    (1..=layout.nodes().len()).filter(gave_all).collect()
}

#[tokio::test(start_paused = true)]
async fn a_cdi_is_downloaded_once_for_each_model_and_version() {
    let (mut rig, folder) = (small(8), TempDir::new().unwrap());
    let cache = || CdiCache::in_folder(folder.path().join("cdi"));
    (4..=6).for_each(|number| rig.board(number).model = Model::small("Two signals"));
    (7..=8).for_each(|number| rig.board(number).version = "1.1");
    assert_eq!(downloads(&mut rig, cache()).await, [1, 4, 7]);
    assert_eq!(downloads(&mut rig, cache()).await, []);
    assert_eq!(downloads(&mut rig, cache().fresh(true)).await.len(), 8);

    let id = rig.board(2).node_id();
    rig.tool(async |client| {
        RemoteNode::new(client, id).with_cache(cache()).describe().await.unwrap()
    })
    .await;
    assert!((32..=128).contains(&rig.board(2).cdi_given));
    rig.tool(async |client| RemoteNode::new(client, id).with_cache(cache()).edit().await.unwrap())
        .await;
    assert!(rig.board(2).cdi_given > rig.board(2).model.cdi.len());
}

#[tokio::test(start_paused = true)]
async fn changed_firmware_of_the_same_version_is_noticed() {
    let (mut rig, folder) = (small(2), TempDir::new().unwrap());
    let (cache, model) = (|| CdiCache::in_folder(folder.path()), Model::small("Two lines"));
    // Longer, shorter, longer only after its end, and changed only near its end.
    for (from, to) in
        [("Volts", "Voltage"), ("Volts", "V"), ("</cdi>\n", "</cdi>\n\n"), ("</cdi>\n", "</cdi> ")]
    {
        (1..=2).for_each(|number| rig.board(number).model = model.clone());
        downloads(&mut rig, cache()).await;
        rig.board(2).model = model.edited(from, to);
        assert_eq!(downloads(&mut rig, cache()).await, [2]);
    }
}

#[tokio::test(start_paused = true)]
async fn a_damaged_cache_is_only_a_miss() {
    let (mut rig, folder) = (small(1), TempDir::new().unwrap());
    let cache = || CdiCache::in_folder(folder.path());
    downloads(&mut rig, cache()).await;
    let (name, whole) = files(&folder).pop_first().unwrap();
    let text = String::from_utf8(whole.clone()).unwrap();
    for damaged in
        ["", &text[..500], &text.replace("Volts", "Bolts"), &text.replace("version 1", "version 2")]
    {
        put(&folder, &name, damaged);
        assert_eq!(downloads(&mut rig, cache()).await, [1]);
        assert_eq!(files(&folder)[&name], whole);
    }
    assert_eq!(downloads(&mut rig, CdiCache::in_folder(folder.path().join(name))).await, [1]);
}
