// Finding and making elements. Strings always become text nodes.

/**
 * @template {Element} T
 * @param {string} id
 * @param {new () => T} type
 */
export function find(id, type) {
  const element = document.getElementById(id);
  if (!(element instanceof type)) throw new Error(`#${id} is no ${type.name}`);
  return element;
}

/**
 * @template {keyof HTMLElementTagNameMap} K
 * @param {K} tag
 * @param {Partial<HTMLElementTagNameMap[K]>} properties
 * @param {...(Node | string)} children
 */
export function make(tag, properties, ...children) {
  const element = document.createElement(tag);
  Object.assign(element, properties);
  element.append(...children);
  return element;
}

/**
 * Sets a message. An unchanged one is left alone, so that a screen reader does not repeat it.
 * @param {HTMLElement} element
 * @param {unknown} message a string, or what was thrown
 */
export function say(element, message) {
  const text = message instanceof Error ? message.message : String(message);
  if (element.textContent !== text) element.textContent = text;
  element.classList.toggle("fault", message instanceof Error);
}

/**
 * Replaces an element's children if they differ, and keeps the keyboard's focus on the control in the same place.
 * @param {HTMLElement} parent
 * @param {HTMLElement[]} children
 */
export function refill(parent, children) {
  if (children.length === parent.children.length && children.every((c, i) => c.isEqualNode(parent.children[i]))) return;
  const controls = () => [...parent.querySelectorAll("input, button")];
  const focused = controls().findIndex((control) => control === document.activeElement);
  parent.replaceChildren(...children);
  const successor = controls()[Math.min(focused, controls().length - 1)];
  if (successor instanceof HTMLElement) successor.focus({ preventScroll: true });
}

/**
 * Makes one of a group of radio buttons.
 * @param {string} name
 * @param {number} index
 * @param {number} chosen
 * @param {...(Node | string)} label
 */
export function option(name, index, chosen, ...label) {
  const input = make("input", { type: "radio", name, value: String(index), defaultChecked: index === chosen });
  return make("label", {}, input, ...label);
}

/**
 * @param {HTMLElement} group of radio buttons
 * @param {(value: string) => void} choose
 */
export function onChoice(group, choose) {
  group.addEventListener("change", ({ target }) => target instanceof HTMLInputElement && choose(target.value));
}

/** @type {Map<string, string>} */
const colours = new Map();

/** @param {string} name of a colour in the style sheet */
export function colour(name) {
  const value = colours.get(name) ?? getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);
  colours.set(name, value);
  return value;
}

/** @param {HTMLCanvasElement} canvas */
export function contextOf(canvas) {
  const context = canvas.getContext("2d");
  if (!context) throw new Error("This browser cannot draw on a canvas.");
  return context;
}

export const stillness = matchMedia("(prefers-reduced-motion: reduce)");
