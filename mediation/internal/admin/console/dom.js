// Building and formatting. Strings only ever become text nodes, so nothing from a caller can become markup.

export const $ = (id) => document.getElementById(id);

// h("a.badge.good", {href}, ...children). Attributes and children that are null or false are left out.
export function h(selector, attributes, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag);
  element.classList.add(...classes);
  if (attributes?.constructor !== Object) {
    children.unshift(attributes);
    attributes = {};
  }
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value != null && value !== false) element.setAttribute(name, value === true ? "" : value);
  }
  element.append(...present(children));
  return element;
}

const present = (children) => children.flat(Infinity).filter((child) => child != null && child !== false && child !== "");

// fill replaces an element's content.
export const fill = (element, ...children) => element.replaceChildren(...present(children));

const drawn = new WeakMap();

// refill is fill for what is polled: while the data stays the same, selection, scrolling and focus stay too.
export function refill(element, data, build) {
  const state = JSON.stringify(data);
  if (drawn.get(element) === state) return;
  drawn.set(element, state);
  const scrolled = element.querySelector(".scroll")?.scrollTop;
  fill(element, build(data));
  if (scrolled) element.querySelector(".scroll")?.scrollTo(0, scrolled);
}

export const empty = (title, ...advice) => h("p.empty", h("strong", title), advice);
export const notice = (severity, ...content) => h(`div.notice.${severity}`, content);
export const badge = (text, tone) => h(tone ? `span.badge.${tone}` : "span.badge", text);

// scroller can take the focus, so that the arrow keys scroll it.
export const scroller = (label, content) => h("div.scroll", { tabindex: 0, role: "group", "aria-label": label }, content);

export function table(label, headings, rows) {
  return scroller(label, h(headings.length > 3 ? "table.stacks" : "table",
    h("thead", h("tr", headings.map((heading) => h("th", heading)))),
    h("tbody", rows.map((cells) => h("tr", cells.map((cell, i) => h("td", { "data-heading": headings[i] }, h("div", cell))))))));
}

export function meter(series, used, capacity) {
  const bar = h("i");
  bar.style.width = `${capacity ? Math.min(100, (100 * used) / capacity) : 100}%`;
  return h(`span.meter.${series}`, bar);
}

// visible spells out the characters that would hide or reorder a text.
export const visible = (text) => text.replace(/[\p{Cc}\p{Cf}]/gu, (c) => `\\u{${c.codePointAt(0).toString(16)}}`);

// where shortens "folder/file.xml:7:3" to "file.xml:7".
export const where = (at) => h("span.mono.where", { title: at }, at.replace(/^.*[\\/]/, "").replace(/(:\d+):\d+$/, "$1") || "built in");

export const number = (n) => n.toLocaleString("en", { maximumFractionDigits: n < 10 ? 1 : 0 });
export const compact = (n) => n.toLocaleString("en", { notation: "compact", maximumFractionDigits: 1 });
export const plural = (n, noun) => `${number(n)} ${noun}${n === 1 ? "" : "s"}`;
export const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1) + (/[.?]$/.test(text) ? "" : ".");

// span writes milliseconds in at most two units: "250 ms", "7.5 s", "2 min 5 s", "3 h 20 min".
export function span(ms) {
  if (ms > 0 && ms < 1000) return `${ms.toLocaleString("en", { maximumSignificantDigits: ms < 100 ? 2 : 3 })} ms`;
  if (ms < 60e3) return `${+(ms / 1000).toFixed(2)} s`;
  const units = [[86400e3, "d"], [3600e3, "h"], [60e3, "min"], [1000, "s"]];
  const at = units.findIndex(([size]) => ms >= size);
  const [[large, largeName], [small, smallName]] = units.slice(at);
  const rest = Math.floor((ms % large) / small);
  return `${Math.floor(ms / large)} ${largeName}${rest ? ` ${rest} ${smallName}` : ""}`;
}

let toastTimer;

export function toast(text) {
  fill($("toast"), text);
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => fill($("toast")), 5000);
}

export function debounce(work, ms = 200) {
  let timer;
  return () => {
    clearTimeout(timer);
    timer = setTimeout(work, ms);
  };
}

// busy runs a button's work once at a time. It does not disable the button, which would drop the focus.
export async function busy(button, work) {
  if (button.ariaBusy === "true") return;
  button.ariaBusy = "true";
  try {
    await work();
  } catch (error) {
    toast(error.message);
  } finally {
    button.ariaBusy = "false";
  }
}

// tabStorage outlives a reload of the page. Where the browser forbids or has filled it, nothing is kept.
export const tabStorage = {
  get(name) {
    try {
      return JSON.parse(sessionStorage.getItem(`sluice.${name}`));
    } catch {
      return null;
    }
  },
  set(name, value) {
    try {
      sessionStorage.setItem(`sluice.${name}`, JSON.stringify(value));
    } catch {
      // The page works without it.
    }
  },
};
