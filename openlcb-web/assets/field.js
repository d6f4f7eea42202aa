// One setting of a form: what the node holds, and what the user has made of it.

import { all, make, request, soon, words } from "./common.js";

/** @typedef {{text: string, words: string, exact: string}} Held */

export class Field {
  /** Why the value cannot be written. */
  fault = "";
  /** What else the user should know. */
  warning = "";
  /** @type {?HTMLElement} */
  #remark = null;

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
    this.control = /** @type {any} */ (document.getElementById(`c${this.index}`));
    this.exact = element.dataset.exact ?? "";
    /** What the control shows of the node's value. */
    this.held = initial(this.control);
    this.lookUp = soon(() => this.findUsers(), 250);
  }

  get text() {
    const { control } = this;
    if (control.role === "radiogroup") return /** @type {HTMLInputElement[]} */ (all(control, ":checked"))[0]?.value ?? "";
    return control.type === "checkbox" && !control.checked ? (control.dataset.off ?? "") : control.value;
  }

  set text(text) {
    const { control } = this;
    if (control instanceof HTMLSelectElement && ![...control.options].some(({ value }) => value === text)) {
      control.add(Object.assign(new Option(`${text} (none of the choices)`, text), { disabled: true }));
    }
    for (const input of /** @type {HTMLInputElement[]} */ (all(this.element, "input, select, textarea"))) {
      if (input.type === "checkbox" || input.type === "radio") input.checked = input.value === text;
      else input.value = text;
    }
  }

  get isEdited() {
    return this.text !== this.held;
  }

  /** @param {string} text What the user has typed or chosen. */
  edit(text) {
    if (text !== this.text) this.text = text;
    else all(this.element, "[type=range]").forEach((slider) => Object.assign(slider, { value: text }));
    this.fault = this.isEdited ? check(this.element.dataset, text) : "";
    if (!this.isEdited) this.warning = "";
    if (this.element.dataset.kind === "event") this.lookUp();
    this.show();
  }

  /**
   * Takes what the node holds now. An edit stays, unless it is what was `written`.
   * @param {Held} held
   */
  take({ text, words, exact }, isWritten = false) {
    if (exact === this.exact && !isWritten) return;
    const typed = this.isEdited && !isWritten ? this.text : null;
    this.text = text;
    [this.exact, this.held] = [exact, this.text];
    this.warning = `Someone else has changed this to ${words}. Writing replaces that with yours.`;
    this.edit(typed ?? this.held);
  }

  show() {
    const text = this.fault || this.warning;
    this.element.classList.toggle("edited", this.isEdited);
    this.control.ariaInvalid = String(this.fault !== "");
    this.control.setAttribute("aria-describedby", `r${this.index}`);
    if (!this.#remark) {
      this.#remark = make("div", "remark", make("span", ""), make("button", "revert", "Put back"));
      Object.assign(this.#remark.children[0], { id: `r${this.index}`, role: "alert" });
      this.element.lastElementChild?.append(this.#remark);
    }
    this.#remark.hidden = !this.isEdited;
    this.#remark.children[0].className = this.fault ? "fault" : "warning";
    if (this.#remark.children[0].textContent !== text) this.#remark.children[0].textContent = text;
    document.querySelector(`.caption[data-of="${this.index}"]`)?.replaceChildren(this.text);
    this.changed();
  }

  async findUsers() {
    const event = this.text;
    const found = await request("/event", { event, node: this.node, index: this.index }).then(
      (response) => response.json(),
      (error) => ({ users: "", fault: words(error) }),
    );
    if (event !== this.text) return;
    all(this.element, ".users")[0].innerHTML = found.users;
    this.fault = this.isEdited && !/^([\da-f]{2}\.){7}[\da-f]{2}$/i.test(event) ? (found.fault ?? "") : "";
    this.show();
  }
}

/**
 * What a control showed when the form came, whatever the user has done to it since.
 * @param {HTMLInputElement} control
 */
function initial(control) {
  if (control.type === "checkbox") return control.defaultChecked ? control.value : (control.dataset.off ?? "");
  if (control.matches("select, div")) return control.querySelector("[selected], [checked]")?.getAttribute("value") ?? "";
  // A control drops or changes the line ends of its text.
  return Object.assign(/** @type {HTMLInputElement} */ (control.cloneNode()), { value: control.defaultValue }).value;
}

/**
 * Why `text` is no value. The server has the last word.
 * @param {DOMStringMap} limits
 * @param {string} text
 */
function check({ kind, min = "0", max = "0", size }, text) {
  const outside = `The value must be from ${min} to ${max}.`;
  if (kind === "int") {
    if (!/^([-+]?\d+|0x[\da-f]+)$/i.test(text.trim())) return "This must be a whole number, without separators.";
    return BigInt(text) < BigInt(min) || BigInt(text) > BigInt(max) ? outside : "";
  }
  if (kind === "float") {
    if (text.trim() === "" || !Number.isFinite(Number(text))) return "This must be a number such as 1.5, with a point.";
    return Number(text) < Number(min) || Number(text) > Number(max) ? outside : "";
  }
  const excess = new TextEncoder().encode(text).length - (Number(size) - 1);
  return kind === "text" && excess > 0 ? `This is ${excess} too long: the node has room for ${Number(size) - 1} bytes.` : "";
}
