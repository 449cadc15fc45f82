// Builds elements. Strings only ever become text nodes, so users' text stays text.

const present = (children) => children.flat(Infinity).filter((child) => child || child === 0);

/** `h("p.hint", { role: "status" }, "text")`. The attributes are optional; `onclick` and the like are listeners. */
export const h = (selector, ...children) => build("http://www.w3.org/1999/xhtml", selector, children);

/** The same for the parts of a drawing. */
export const svg = (selector, ...children) => build("http://www.w3.org/2000/svg", selector, children);

function build(namespace, selector, children) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElementNS(namespace, tag);
  if (classes.length) element.classList.add(...classes);
  const attributes = children[0]?.constructor === Object ? children.shift() : {};
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) element.setAttribute(name, value === true ? "" : value);
  }
  element.append(...present(children));
  return element;
}

/** Replaces the content only if it differs, which spares selections, focus and screen readers. */
export function fill(element, ...children) {
  const next = new DocumentFragment();
  next.append(...present(children));
  const [old, fresh] = [element.childNodes, [...next.childNodes]];
  const isSame = old.length === fresh.length && fresh.every((node, index) => node.isEqualNode(old[index]));
  if (!isSame) element.replaceChildren(next);
}

export const byId = (id) => document.getElementById(id);
