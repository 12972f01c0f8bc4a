// A chart of stacked bars, with a readout that follows the pointer or the arrow keys.
import { compact, fill, h, number } from "./dom.js";

const margin = { top: 8, bottom: 20, left: 36 };

function svg(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

// roundUp returns the first of 1, 2, 5, 10, 20... that is at least n.
function roundUp(n) {
  const power = 10 ** Math.floor(Math.log10(Math.max(n, 1)));
  return [1, 2, 5, 10].map((m) => m * power).find((step) => step >= n);
}

export class Chart {
  #box;
  #series;
  #data = null;
  #cursor = null;

  // series maps the name of each value in a bar, which is also its CSS class, to its label.
  constructor(box, series) {
    this.#box = box;
    this.#series = Object.entries(series);
    Object.assign(box, { tabIndex: 0, role: "img" });
    new ResizeObserver(() => this.#draw()).observe(box);
    box.addEventListener("pointermove", (event) => {
      const x = event.clientX - box.getBoundingClientRect().left - margin.left;
      this.#point(Math.floor((x / (box.clientWidth - margin.left)) * this.#count));
    });
    box.addEventListener("pointerleave", () => this.#point(null));
    box.addEventListener("blur", () => this.#point(null));
    box.addEventListener("keydown", (event) => {
      const from = this.#cursor ?? this.#count;
      const to = { ArrowLeft: from - 1, ArrowRight: from + 1, Home: 0, End: this.#count }[event.key];
      if (to === undefined) return;
      event.preventDefault();
      this.#point(to);
    });
  }

  // bars may have holes. ticks are [fraction of the width, label]. title(i) names a bar, and hint lies over the chart.
  show({ bars, ticks, title, label, hint, least = 1 }) {
    this.#data = { bars, ticks, title, hint, least };
    this.#box.ariaLabel = label;
    this.#draw();
  }

  get #count() {
    return this.#data?.bars.length ?? 0;
  }

  #point(index) {
    this.#cursor = index === null ? null : Math.max(0, Math.min(this.#count - 1, index));
    this.#draw();
  }

  #draw() {
    const width = this.#box.clientWidth - margin.left;
    const height = this.#box.clientHeight - margin.top - margin.bottom;
    if (!this.#data || width <= 0) return;
    const { bars, ticks, hint, least } = this.#data;
    const highest = Math.max(least, ...bars.map((bar) => this.#series.reduce((sum, [name]) => sum + (bar?.[name] ?? 0), 0)));
    const step = roundUp(highest / (height < 120 ? 2 : 4));
    const top = Math.ceil(highest / step) * step;
    const y = (value) => margin.top + height * (1 - value / top);
    const slot = width / bars.length;
    const gap = slot > 3 ? Math.max(1, slot / 5) : 0;

    const parts = [];
    for (let value = 0; value <= top; value += step) {
      parts.push(svg("line", { x1: margin.left, x2: margin.left + width, y1: y(value), y2: y(value) }));
      parts.push(svg("text", { x: margin.left - 8, y: y(value) + 4, "text-anchor": "end" }, compact(value)));
    }
    for (const [at, text] of ticks) {
      const anchor = at === 0 ? "start" : at > 0.95 ? "end" : "middle";
      parts.push(svg("text", { x: margin.left + at * width, y: y(0) + 16, "text-anchor": anchor }, text));
    }
    const stacked = bars.map(() => 0);
    for (const [name] of this.#series) {
      const outlines = bars.map((bar, i) => {
        if (!bar?.[name]) return "";
        const base = y(stacked[i]);
        stacked[i] += bar[name];
        return `M${margin.left + i * slot + gap / 2} ${base}V${Math.min(y(stacked[i]), base - 1)}h${slot - gap}V${base}z`;
      });
      parts.push(svg("path", { class: name, d: outlines.join("") }));
    }
    const pointed = this.#cursor !== null && this.#cursor < bars.length;
    if (pointed) parts.push(svg("rect", { class: "cursor", x: margin.left + this.#cursor * slot, y: margin.top, width: slot, height }));
    fill(this.#box, svg("svg", { "aria-hidden": true }, ...parts), hint && h("div.hint", hint), pointed && this.#readout(slot, width));
  }

  #readout(slot, width) {
    const bar = this.#data.bars[this.#cursor];
    if (!bar) return null;
    const lines = this.#series.filter(([name], i) => i < 2 || bar[name]);
    const readout = h("div.readout", h("div.note", this.#data.title(this.#cursor)),
      lines.map(([name, label]) => h("div", h(`i.key.${name}`), `${label}: ${number(bar[name])}`)));
    const x = this.#cursor * slot;
    if (x < width / 2) readout.style.left = `${margin.left + x + slot + 8}px`;
    else readout.style.right = `${width - x + 8}px`;
    return readout;
  }
}
