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
 * @param {string} tag
 * @param {Record<string, string | number>} attributes
 * @param {...(Node | string)} children
 */
export function shape(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  element.append(...children);
  return element;
}

/**
 * @param {string} name of a symbol in index.html
 * @param {string} [style]
 */
export const icon = (name, style = "") =>
  shape("svg", { class: `icon ${style}`, "aria-hidden": "true" }, shape("use", { href: `#icon-${name}` }));

/**
 * Keeps a user's text, in any script, from reordering the text around it.
 * @param {string} text
 */
export const named = (text) => make("bdi", {}, text);

/** @param {...(Node | string)} children */
export const note = (...children) => make("span", { className: "note" }, ...children);

/**
 * Makes an element's children equal to the given ones. It changes them in place, so that the focus, a
 * selection and a click that is under way outlast the change.
 * @param {Node} parent
 * @param {Node[]} children
 */
export function refill(parent, children) {
  const old = [...parent.childNodes];
  children.forEach((child, i) => {
    if (i >= old.length) parent.appendChild(child);
    else if (old[i].nodeName !== child.nodeName) old[i].replaceWith(child);
    else imitate(old[i], child);
  });
  for (const extra of old.slice(children.length)) extra.remove();
}

/** @type {(node: Node, model: Node) => void} */
function imitate(node, model) {
  if (node.nodeValue !== model.nodeValue) node.nodeValue = model.nodeValue;
  if (!(node instanceof Element && model instanceof Element)) return;
  for (const name of node.getAttributeNames()) if (!model.hasAttribute(name)) node.removeAttribute(name);
  for (const { name, value } of model.attributes) if (node.getAttribute(name) !== value) node.setAttribute(name, value);
  if (node instanceof HTMLElement && model instanceof HTMLElement) node.onclick = model.onclick;
  if (node instanceof HTMLInputElement && model instanceof HTMLInputElement) node.checked = model.checked;
  refill(node, [...model.childNodes]);
}

/**
 * Dims what is shown while it may not be true.
 * @param {Element} element
 * @param {boolean} stale
 */
export function dim(element, stale) {
  element.ariaBusy = String(stale);
}

/**
 * @param {Element} group of radio buttons
 * @param {string} value
 */
export function check(group, value) {
  for (const radio of group.querySelectorAll("input")) radio.checked = radio.value === value;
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
