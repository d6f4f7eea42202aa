// The CDIs that stand-ins serve.

const escaped = (text) => text.replace(/[&<>"']/g, (character) => `&#${character.codePointAt(0)};`);
const named = (name, about = "") => `<name>${escaped(name)}</name><description>${escaped(about)}</description>`;

function map(...labels) {
  const relation = (label, value) =>
    `<relation><property>${value}</property><value>${escaped(label)}</value></relation>`;
  return `<map>${labels.map(relation).join("")}</map>`;
}

/** Every kind of control. The addresses follow from the sizes (CDI 5.1.4). */
export const SERVO = {
  id: "02.01.0D.77.00.10",
  name: "Servo board",
  at: { speed: 0, angle: 2, mode: 3, reversed: 4, trim: 5, gain: 6, offset: 10, sweep: 14, heat: 15, secret: 16 },
  cdi: `<cdi><identification><link ref="https://maker.example/servo">Manual</link></identification>
    <segment space="253">${named("Servo", "One motor, and how it moves.")}
      <int size="2">${named("Speed", "In steps a second")}<min>10</min><max>500</max><default>100</default></int>
      <int>${named("Angle")}<min>0</min><max>180</max><hints><slider immediate="yes"/></hints></int>
      <int>${named("Mode")}${map("Turnout", "Semaphore", "Gate")}<hints><radiobutton/></hints></int>
      <int>${named("Reversed")}${map("No", "Yes")}<hints><checkbox/></hints></int>
      <int>${named("Trim")}<min>-20</min><max>20</max><hints><slider/></hints></int>
      <float size="4">${named("Gain")}<min>0</min><max>2</max></float>
      <float size="4">${named("Offset")}<min>-5</min></float>
      <action size="1">${named("Test")}<buttonText>Sweep</buttonText>
        <dialogText>Is the track clear?</dialogText><value>7</value></action>
      <group>${named("State")}<hints><readOnly/></hints><int>${named("Temperature")}</int></group>
      <group>${named("Advanced")}<hints><visibility hideable="yes" hidden="yes"/></hints>
        <string size="8">${named("Password")}</string></group>
    </segment></cdi>`,
  prepare: (node) => node.space().writeUInt16BE(100),
};

/** It would end an attribute, a text area or a title, and run a script. */
export const MARKUP = `"'></textarea></title><img src=x onerror=alert(1)><script>`;
export const MARKED_EVENT = "02.01.0D.77.00.11.AB.CD";

const badLinks = ["javascript:alert(1)", " JaVaScRiPt:alert(1)//http://", "data:text/html,x", "//maker.example"];

/** Markup wherever a node has text. */
export const MARKED = {
  id: "02.01.0D.77.00.11",
  name: MARKUP,
  description: MARKUP,
  model: "<b>Model</b>",
  producers: [MARKED_EVENT],
  consumers: [MARKED_EVENT],
  cdi: `<cdi><identification><link ref="${badLinks[0]}">Manual</link></identification>
    <segment space="253">${named(MARKUP, MARKUP)}<link ref="https://maker.example/${escaped(MARKUP)}">Help</link>
      <group replication="2">${named(MARKUP, MARKUP)}<repname>${escaped(MARKUP)}</repname>
        <string size="200">${named(`Name ${MARKUP}`, MARKUP)}</string>
        <eventid>${named(MARKUP, MARKUP)}</eventid>
      </group>
      <int>${named(MARKUP)}${map(MARKUP, "<i>")}</int>
      <int>${named(MARKUP)}${map(MARKUP, "<i>")}<hints><radiobutton/></hints></int>
      <int>${named(MARKUP)}<min>1</min></int>
      <action size="1">${named(MARKUP)}<buttonText>${escaped(MARKUP)}</buttonText><value>1</value></action>
      ${badLinks.map((link) => `<group>${named("Link")}<link ref="${link}">Here</link><int/></group>`).join("")}
    </segment></cdi>`,
  prepare(node) {
    node.space().write(MARKUP);
    node.space().write(MARKED_EVENT.replaceAll(".", ""), 200, "hex");
  },
};

function repeated(name, count, members) {
  return `<group replication="${count}">${named(name)}<repname>${name}</repname>${members.join("")}</group>`;
}

function choice(name, count) {
  const labels = Array.from({ length: count }, (_, place) => `${name} of kind ${place}`);
  return `<int>${named(name, "What it does then")}${map(...labels)}</int>`;
}

const text = (name) => `<string size="32">${named(name)}</string>`;
const event = (name) => `<eventid>${named(name, "When this event occurs")}</eventid>`;
const segment = (name, origin, members) =>
  `<segment space="253" origin="${origin}">${named(name)}${members.join("")}</segment>`;

const line = [
  text("Description"),
  choice("Output", 17),
  choice("Input", 9),
  repeated("Interval", 2, [`<int size="2">${named("Time")}</int>`, choice("Unit", 3), choice("Retrigger", 2)]),
  repeated("Command", 6, [event("Event"), choice("Action", 9)]),
  repeated("Report", 6, [choice("Upon", 9), event("Event")]),
];
const logic = [
  text("Description"),
  choice("Function", 3),
  repeated("Variable", 2, [choice("Trigger", 3), choice("Source", 9), choice("Speed", 8), event("On"), event("Off")]),
  choice("Operation", 9),
  repeated("Delay", 2, [choice("Unit", 3), choice("Exit", 5)]),
  repeated("Action", 4, [choice("When", 6), choice("Destination", 9), choice("Speed", 8), event("Event")]),
];

/** Of the size and the shape of an RR-CirKits Tower-LCC's: 5 + 16 * 33 + 32 * 33 + 32 * 2 fields. */
export const LARGE = {
  id: "02.01.0D.77.00.12",
  name: "Large board",
  model: "Large",
  fields: 1653,
  cdi: `<cdi>
    ${segment("Node", 0, [text("Name"), text("Place"), choice("Power", 3), event("Good"), event("Bad")])}
    ${segment("Ports", 128, [repeated("Line", 16, line)])}
    ${segment("Conditionals", 2560, [repeated("Logic", 32, logic)])}
    ${segment("Track circuits", 6400, [repeated("Circuit", 32, [text("Description"), event("Link")])])}</cdi>`,
};
