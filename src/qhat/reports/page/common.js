// What the page and the site share: making elements, the address bar, and numbers.
"use strict";

// Children that are strings become text, never markup. Those that are false or null are left out.
function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) node.setAttribute(name, value === true ? "" : value);
  }
  for (const child of children.flat(Infinity)) if (child || child === 0) node.append(child);
  return node;
}
const html = (tag, attributes = {}, ...children) =>
  filled(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

// All state is behind the # of the address, so that any view can be linked to without a server.
const address = {
  read: () => Object.fromEntries(new URLSearchParams(location.hash.slice(1))),
  of(state) {
    const encoded = (text) => encodeURIComponent(text).replaceAll("%2F", "/");
    const given = Object.entries(state).filter(([, value]) => value);
    return `#${given.map(([key, value]) => `${key}=${encoded(value)}`).join("&")}`;
  },
  // Changes the address without a step in the browser's history.
  update(changes) {
    history.replaceState(null, "", address.of({ ...address.read(), ...changes }));
  },
};

// A test of whether a text has all the words, in any case.
function matcher(query = "") {
  const words = query.toLowerCase().split(/\s+/).filter(Boolean);
  return (text) => words.every((word) => text.toLowerCase().includes(word));
}

const grouped = (value, digits = 12) =>
  value && (Math.abs(value) >= 1e15 || Math.abs(value) < 1e-5)
    ? String(Number(value.toPrecision(digits)))
    : (value + 0).toLocaleString("en", { maximumSignificantDigits: digits });
const counted = (count, noun) => `${grouped(count)} ${noun}${count === 1 ? "" : "s"}`;

// Calls `enter` when an element nears the screen, and `leave` when it has gone.
function watchSight(enter, leave = () => {}) {
  const follow = (seen) => seen.forEach((s) => (s.isIntersecting ? enter : leave)(s.target));
  return new IntersectionObserver(follow, { rootMargin: "400px" });
}
