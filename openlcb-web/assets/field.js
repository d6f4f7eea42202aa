// One setting of a form: what the node holds, and what the user has made of it.

import { all, byId, make, request, soon, words } from "./common.js";

/** @typedef {{text: string, words: string, exact: string}} Held */

/** The status with which the server says that a text is no event. */
const INVALID = 422;

export class Field {
  /** Why the value cannot be written. */
  fault = "";
  /** What else the user should know. */
  warning = "";
  /** Someone else has changed the setting under this edit, and the user has not been led to it yet. */
  isContested = false;
  #message = make("span", "");
  #remark = make("div", "remark", this.#message, make("button", "revert", "Put back"));

  /**
   * @param {HTMLElement} element
   * @param {string} node
   * @param {() => void} changed
   */
  constructor(element, node, changed) {
    this.element = element;
    this.node = node;
    this.changed = changed;
    this.index = Number(element.id.slice(1));
    /** @type {HTMLInputElement} */
    this.control = byId(`c${this.index}`);
    /** What the control shows of the node's value. */
    this.held = initial(this.control);
    addChoices(this.control);
    this.lookUp = soon(() => this.findUsers(), 250);
    this.#message.id = `r${this.index}`;
    this.#message.role = "alert";
    this.#remark.hidden = true;
    this.control.setAttribute("aria-describedby", this.#message.id);
    element.lastElementChild?.append(this.#remark);
  }

  /** The node's value, as the server compares it. */
  get exact() {
    return this.element.dataset.exact ?? "";
  }

  /** @returns {HTMLInputElement[]} */
  get #inputs() {
    return all(this.element, "input, select, textarea");
  }

  get text() {
    const { control } = this;
    if (control.role === "radiogroup") return this.#inputs.find((input) => input.checked)?.value ?? "";
    return control.type === "checkbox" && !control.checked ? (control.dataset.off ?? "") : control.value;
  }

  set text(text) {
    const { control } = this;
    if (control instanceof HTMLSelectElement && ![...control.options].some(({ value }) => value === text)) {
      const option = new Option(`${text} (none of the choices)`, text);
      option.disabled = true;
      control.add(option);
    }
    for (const input of this.#inputs) {
      if (input.type === "checkbox" || input.type === "radio") input.checked = input.value === text;
      // To set the same text would move the cursor.
      else if (input.value !== text) input.value = text;
    }
  }

  get isEdited() {
    return this.text !== this.held;
  }

  /** @param {string} text What the user has typed or chosen. */
  edit(text) {
    this.text = text;
    this.fault = this.isEdited ? check(this.element.dataset, text) : "";
    if (!this.isEdited) [this.warning, this.isContested] = ["", false];
    if (this.element.dataset.kind === "event") this.lookUp();
    this.#show();
  }

  /** @param {string} fault */
  reject(fault) {
    this.fault = fault;
    this.#show();
  }

  /**
   * Takes what someone else has given the node. An edit stays.
   * @param {Held} held
   */
  take(held) {
    if (held.exact === this.exact) return;
    this.warning = `Someone else has changed this to ${held.words}. Writing replaces that with yours.`;
    this.isContested = true;
    this.#hold(held, this.isEdited);
  }

  /**
   * Takes what this page has given the node.
   * @param {Held} held
   * @param {string} sent What the control showed then.
   */
  takeWritten(held, sent) {
    this.warning = "";
    this.#hold(held, this.text !== sent);
  }

  /**
   * @param {Held} held
   * @param {boolean} keepsText
   */
  #hold({ text, exact }, keepsText) {
    const typed = this.text;
    this.element.dataset.exact = exact;
    this.text = text;
    this.held = this.text;
    this.edit(keepsText ? typed : this.held);
  }

  #show() {
    const text = this.fault || this.warning;
    this.element.classList.toggle("edited", this.isEdited);
    this.control.ariaInvalid = String(this.fault !== "");
    this.#remark.hidden = !this.isEdited;
    this.#message.className = this.fault ? "fault" : "warning";
    // A screen reader would say it again.
    if (this.#message.textContent !== text) this.#message.textContent = text;
    document.querySelector(`.caption[data-of="${this.index}"]`)?.replaceChildren(this.text);
    this.changed();
  }

  async findUsers() {
    const event = this.text;
    let [users, fault] = ["", ""];
    try {
      const response = await request("/event", { event, node: this.node, index: this.index });
      users = (await response.json()).users;
    } catch (error) {
      if (error instanceof Error && error.cause === INVALID) fault = words(error);
    }
    if (event !== this.text) return;
    all(this.element, ".users")[0].innerHTML = users;
    this.reject(this.isEdited ? fault : "");
  }
}

/**
 * Gives a list the rest of its choices, if it still has only the one that it came with.
 * @param {HTMLElement} control
 */
export function addChoices(control) {
  if (!(control instanceof HTMLSelectElement) || !control.dataset.choices) return;
  /** @type {HTMLTemplateElement} */
  const choices = byId(`m${control.dataset.choices}`);
  const [held] = control.options;
  delete control.dataset.choices;
  control.append(choices.content.cloneNode(true));
  [...control.options].find((option) => option !== held && option.value === held.value)?.replaceWith(held);
  held.selected = true;
}

/**
 * What a control showed when the form came, whatever the user has done to it since.
 * @param {HTMLInputElement} control
 */
function initial(control) {
  if (control.type === "checkbox") return control.defaultChecked ? control.value : (control.dataset.off ?? "");
  if (control.matches("select, [role=radiogroup]")) {
    return control.querySelector("[selected], [checked]")?.getAttribute("value") ?? "";
  }
  // A control drops or changes the line ends of its text.
  const copy = /** @type {HTMLInputElement} */ (control.cloneNode());
  copy.value = control.defaultValue;
  return copy.value;
}

/**
 * Why `text` is no value. The server has the last word.
 * @param {DOMStringMap} limits
 * @param {string} text
 */
function check({ kind, min, max, size }, text) {
  if (kind === "text") {
    const room = Number(size) - 1;
    const excess = new TextEncoder().encode(text).length - room;
    return excess > 0 ? `This is ${excess} too long: the node has room for ${room} bytes.` : "";
  }
  if (kind === "int" && !/^([-+]?\d+|0x[\da-f]+)$/i.test(text.trim())) {
    return "This must be a whole number, without separators.";
  }
  if (kind === "float" && (text.trim() === "" || !Number.isFinite(Number(text)))) {
    return "This must be a number such as 1.5, with a point.";
  }
  if (min === undefined || max === undefined) return "";
  const read = kind === "int" ? BigInt : Number;
  return read(text) < read(min) || read(text) > read(max) ? `The value must be from ${min} to ${max}.` : "";
}
