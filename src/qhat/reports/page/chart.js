// One interactive chart, drawn as SVG. Its data is a `Chart` of reports/_charts.py.
"use strict";

const MARGIN = { top: 24, right: 12, bottom: 38 };
const CHARACTER_WIDTH = 7;
const ESTIMATE_WIDTH = 62;
const FEWEST_IN_A_ZOOM = 3;

class Chart {
  // `state` has the address' `from`, `to` and `values`; `onChange` hears of new ones.
  // `focus` is a position to point out.
  constructor(holder, data, axis, { state = {}, onChange = () => {}, focus = null } = {}) {
    const lists = { levels: [], outliers: [], modes: [], marks: [], estimates: [] };
    Object.assign(this, { holder, data: { ...lists, ...data }, onChange, focus });
    const { rows, count } = data;
    const own = Array.isArray(rows) ? rows.map((row) => axis[row]) : axis.slice(rows, rows + count);
    this.positions = own.map(([label, date, subject, tags]) => ({ label, date, subject, tags }));
    this.adjusted = Boolean(data.adjusted) && state.values !== "measured";

    const named = (name) => (each) => each.label === name || each.tags.split(" ").some((tag) => tag.replace(/^~/, "") === name);
    const first = Math.max(this.positions.findIndex(named(state.from)), 0);
    const last = this.positions.findLastIndex(named(state.to));
    this.window = [first, last > first ? last : count - 1];

    this.legend = html("div", { class: "legend" });
    this.canvas = svg("svg", { tabindex: 0, role: "img", "aria-label": `Chart of ${data.name}` });
    this.tooltip = html("div", { class: "tooltip", role: "status", hidden: true });
    holder.replaceChildren(this.legend, this.canvas, this.tooltip);
    this.listen();
    this.resizing = new ResizeObserver(() => this.draw());
    this.resizing.observe(holder);
  }

  remove() {
    this.resizing.disconnect();
    this.holder.replaceChildren();
  }

  // The levels and outliers were found in the adjusted values, so they never lie over others.
  get showsFit() {
    return this.adjusted || !this.data.adjusted;
  }

  // Each kind of points, with those in the window as [position, value].
  get layers() {
    return this.data.points.map(([label, role, values, places]) => {
      const all = (this.adjusted ? this.data.adjusted : values).map((y, i) => [places?.[i] ?? i, y]);
      const dots = all.filter(([x]) => x >= this.window[0] && x <= this.window[1]);
      return { label: this.adjusted ? "adjusted for the runner" : label, role, dots };
    });
  }

  change(window, adjusted = this.adjusted) {
    Object.assign(this, { window, adjusted });
    const [first, last] = window;
    this.onChange({
      from: first > 0 && this.positions[first].label,
      to: last < this.data.count - 1 && this.positions[last].label,
      values: this.data.adjusted && !adjusted && "measured",
    });
    this.draw();
  }

  draw() {
    const layers = this.layers;
    this.drawLegend(layers);
    const { clientWidth: width, clientHeight: height } = this.canvas;
    if (!width) return;
    const [first, last] = this.window;
    const bottom = height - MARGIN.bottom;
    const { y, ticks } = this.verticalScale(layers, bottom);
    const labels = ticks.map((tick) => grouped(tick) + this.data.suffix.slice(0, 14));
    const left = CHARACTER_WIDTH * Math.max(2, ...labels.map((label) => label.length)) + 8;
    const right = width - MARGIN.right - ESTIMATE_WIDTH * this.data.estimates.length;
    const step = (right - left) / (last - first + 1);
    const x = (position) => left + step * (Math.min(Math.max(position - first, -0.5), last - first + 0.5) + 0.5);
    Object.assign(this, { x, y, left, right, bottom, step });

    this.cursor = svg("rect", { class: "cursor", y: MARGIN.top, height: bottom - MARGIN.top });
    const grid = ticks.map((tick, i) => [
      svg("path", { class: "grid", d: `M${left} ${y(tick)}H${width - MARGIN.right}` }),
      svg("text", { class: "end", x: left - 6, y: y(tick) + 4 }, labels[i]),
    ]);
    const parts = [grid, this.axis(width), this.marks(), this.pairs(layers)];
    parts.push(layers.map((layer) => this.points(layer)), this.fit(layers), this.estimates());
    this.canvas.replaceChildren(filled(svg("g"), {}, parts), this.cursor);
    this.point(null);
  }

  drawLegend(layers) {
    const { data, window } = this;
    const key = (role, text) => html("span", { class: `key ${role}` }, text);
    const button = (text, onclick) => html("button", { type: "button", onclick }, text);
    const hadFocus = this.legend.contains(document.activeElement);
    const all = [0, data.count - 1];
    this.legend.replaceChildren();
    filled(this.legend, {}, [
      layers.map(({ role, label }) => key(role, label)),
      this.showsFit && data.levels.length > 0 && key("level", data.fit_label),
      this.showsFit && data.outliers.length > 0 && key("outlier", "outlier"),
      data.estimates.length > 0 && key("estimate", data.fit_label),
      html("span", { class: "actions" },
        data.adjusted && button(this.adjusted ? "Show as measured" : "Show adjusted",
          () => this.change(window, !this.adjusted)),
        String(window) === String(all)
          ? data.count > 100 && button("Last 50", () => this.change([data.count - 50, all[1]]))
          : button("All runs", () => this.change(all))),
    ]);
    if (hadFocus) this.canvas.focus({ preventScroll: true });
  }

  // Outliers would flatten the rest, so they stay at the edge.
  verticalScale(layers, bottom) {
    const outliers = new Set(this.showsFit ? this.data.outliers : []);
    const usual = layers.flatMap(({ dots }) => dots.filter(([at]) => !outliers.has(at)));
    const values = [...usual.map(([, value]) => value), ...this.data.estimates.flatMap((e) => e.slice(1))]
      .filter((value) => value !== null)
      .sort((a, b) => a - b);
    const [least, most] = values.length ? [values[0], values.at(-1)] : [0, 1];
    // After a hundredfold change, a linear axis would flatten everything before it.
    const isLog = least > 0 && most > 30 * least && !this.data.linear;
    const warp = isLog ? Math.log10 : (value) => value / 4;
    const pad = 0.06 * (warp(most) - warp(least)) || Math.abs(warp(most)) * 0.05 || 0.25;
    const [low, high] = [warp(least) - pad, warp(most) + pad];
    const share = (value) => Math.min(Math.max((warp(value) - low) / (high - low) || 0, 0), 1);

    const rough = ((high - low) * (isLog ? 1 : 4)) / ((bottom - MARGIN.top) / 36);
    const power = 10 ** Math.floor(Math.log10(rough));
    const round = [1, 2, 5, 10].map((f) => f * power).find((size) => size >= rough);
    const gap = isLog ? Math.ceil(rough) : round / 4;
    const ticks = Array.from({ length: 12 }, (_, i) => (Math.ceil(low / gap) + i) * gap)
      .filter((tick) => tick <= high)
      .map((tick) => (isLog ? 10 ** tick : tick * 4));
    return { y: (value) => bottom - (bottom - MARGIN.top) * share(value), ticks };
  }

  // Tags get room first, then commits. A date is written only where it differs from the last.
  axis(width) {
    const [first, last] = this.window;
    const newestFirst = Array.from({ length: last - first + 1 }, (_, i) => last - i);
    const tagged = newestFirst.filter((at) => this.positions[at].tags);
    const placed = [];
    for (const at of [...tagged, ...newestFirst]) {
      const { label, date, tags } = this.positions[at];
      const whole = tags.split(" ")[0] || label;
      const text = whole.length > 20 ? `${whole.slice(0, 9)}…${whole.slice(-10)}` : whole;
      const half = (CHARACTER_WIDTH * Math.max(text.length, date.length)) / 2;
      const edge = this.data.estimates.length ? this.right : width;
      const x = Math.max(Math.min(this.x(at), edge - half), half);
      const air = tags ? 8 : width / 30;
      if (placed.every((other) => Math.abs(other.x - x) > other.half + half + air))
        placed.push({ at, x, half, text, date, tags });
    }
    placed.sort((a, b) => a.at - b.at);
    return placed.map(({ at, x, text, date, tags }, i) => [
      svg("path", {
        class: tags ? "tagged" : "grid",
        d: `M${this.x(at)} ${tags ? MARGIN.top : this.bottom}V${this.bottom + 5}`,
      }),
      svg("text", { class: tags ? "tick tag" : "tick", x, y: this.bottom + 18 }, text),
      date !== placed[i - 1]?.date && svg("text", { class: "date", x, y: this.bottom + 32 }, date),
    ]);
  }

  // Labels that would overlap are left to the list below the chart.
  marks() {
    const { x, bottom, focus, window: [first, last] } = this;
    const isFocus = ([good, bad]) => focus !== null && good <= focus && focus <= bad && (good < focus || bad > good + 1);
    const seen = this.data.marks.filter(([good, bad]) => bad > first && good < last);
    const labelled = [];
    return seen.sort((a, b) => isFocus(b) - isFocus(a)).map((mark) => {
      const [good, bad, step, kind, label, ofSuite] = mark;
      const middle = step === null ? (x(good) + x(bad)) / 2 : x(step - 0.5);
      const at = Math.min(middle, this.right - 14);
      const hasRoom = labelled.every((other) => Math.abs(other - at) > 54) && labelled.push(at);
      const faded = focus !== null && !isFocus(mark);
      return svg("g", { class: `mark ${kind}${faded ? " faded" : ""}${ofSuite ? " suite" : ""}` },
        svg("rect", { x: x(good), width: x(bad) - x(good), y: MARGIN.top, height: bottom - MARGIN.top }),
        step !== null && svg("path", { d: `M${middle} ${MARGIN.top - 4}V${bottom}` }),
        hasRoom && svg("text", { x: at, y: MARGIN.top - 9 }, label));
    });
  }

  pairs([base, candidate]) {
    if (!this.data.paired) return [];
    const joined = base.dots.map(([at, value], i) => [at, value, candidate.dots[i]?.[1] ?? null]);
    const whole = joined.filter(([, a, b]) => a !== null && b !== null);
    const d = whole.map(([at, a, b]) => `M${this.x(at)} ${this.y(a)}V${this.y(b)}`).join("");
    return svg("path", { class: "pairs", d });
  }

  points({ role, dots }) {
    const place = ([at, value]) => `${this.x(at).toFixed(1)} ${this.y(value).toFixed(1)}`;
    const measured = dots.filter(([, value]) => value !== null);
    const size = Math.min(Math.max(this.step * 0.6, role === "candidate" ? 7 : 2.5), 7);
    const isHistory = !this.data.points[0][3];
    // A failed run breaks the line.
    const pen = (dot, i) => (dot[1] === null ? "" : (dots[i - 1]?.[1] == null ? "M" : "L") + place(dot));
    const d = measured.map((dot) => `M${place(dot)}h0`).join("");
    return [
      isHistory && svg("path", { class: `trace ${role}`, d: dots.map(pen).join("") }),
      svg("path", { class: `dots ${role}`, "stroke-width": size, d }),
    ];
  }

  fit([{ dots }]) {
    if (!this.showsFit) return [];
    const { x, y, window: [first, last] } = this;
    const seen = this.data.levels.filter(([a, b, u, v]) => b >= first && a <= last && u !== null && v !== null);
    const levels = seen.map(([start, end, from, to]) => {
      const level = (at) => y(from + ((to - from) * (at - start)) / (end - start || 1));
      const [a, b] = [Math.max(start, first), Math.min(end, last)];
      return svg("path", { class: "level", d: `M${x(a - 0.4)} ${level(a)}L${x(b + 0.4)} ${level(b)}` });
    });
    const modes = this.data.modes.map((mode) =>
      svg("path", { class: "mode", d: `M${this.left} ${y(mode)}H${this.right}` }));
    const outliers = this.data.outliers.filter((at) => at >= first && at <= last).map((at) =>
      svg("path", { class: "outlier", d: `M${x(at) - 4} ${y(dots[at - first][1]) - 4}l8 8m0-8l-8 8` }));
    return [...modes, ...levels, ...outliers];
  }

  estimates() {
    const { y, right, bottom, data: { estimates } } = this;
    const rule = svg("path", { class: "tagged", d: `M${right + 2} ${MARGIN.top}V${bottom}` });
    return estimates.map(([role, value, low, high], i) => {
      const x = right + ESTIMATE_WIDTH * (i + 0.5);
      return [rule, svg("g", { class: `estimate ${role}` },
        low !== null && high !== null && svg("path", { d: `M${x - 4} ${y(low)}h8m-4 0V${y(high)}m-4 0h8` }),
        value !== null && svg("path", { class: "diamond", d: `M${x} ${y(value) - 5}l5 5-5 5-5-5z` }),
        svg("text", { x, y: bottom + 18 }, role))];
    });
  }

  // Shows the values at a position, or hides them.
  point(at) {
    this.pointed = at;
    this.tooltip.hidden = at === null;
    this.shade(at, at);
    if (at === null) return;
    const { points, adjusted, outliers, suffix } = this.data;
    const amount = (value) => (value === null ? "no result" : grouped(value) + suffix);
    const lines = points.flatMap(([label, , values, places]) => {
      const here = places ? values.filter((_, i) => places[i] === at) : [values[at]];
      const more = here.length > 4 ? ` and ${here.length - 4} more` : "";
      return here.length ? `${label}: ${here.slice(0, 4).map(amount).join(", ")}${more}` : [];
    });
    if (adjusted) lines.push(`adjusted: ${amount(adjusted[at])}`);
    if (outliers.includes(at)) lines.push("an outlier");
    const { label, date, subject, tags } = this.positions[at];
    this.tooltip.replaceChildren(
      html("b", {}, [label, tags, date].filter(Boolean).join("  ")),
      ...[subject, ...lines].filter(Boolean).map((line) => html("div", {}, line)));
    const [x, room] = [this.x(at), this.tooltip.offsetWidth + 12];
    const left = x > this.holder.clientWidth / 2 ? x - room : x + 12;
    this.tooltip.style.left = `${Math.max(Math.min(left, this.holder.clientWidth - room), 0)}px`;
  }

  shade(a, b) {
    const [from, to] = a === null ? [0, 0] : [this.x(Math.min(a, b) - 0.5), this.x(Math.max(a, b) + 0.5)];
    filled(this.cursor, { x: from, width: a === null ? 0 : Math.max(to - from, 1.5) }, []);
  }

  listen() {
    const within = (at) => Math.min(Math.max(at, this.window[0]), this.window[1]);
    const under = ({ clientX }) => {
      const x = clientX - this.canvas.getBoundingClientRect().left;
      return within(this.window[0] + Math.floor((x - this.left) / this.step));
    };
    let drag = null;
    filled(this.canvas, {
      onpointerdown: (event) => {
        if (event.button) return;
        drag = { at: under(event), clientX: event.clientX };
        this.canvas.setPointerCapture(event.pointerId);
        this.point(drag.at);
      },
      onpointermove: (event) => {
        this.point(under(event));
        if (drag) this.shade(drag.at, under(event));
      },
      onpointerup: (event) => {
        const isLong = drag && Math.abs(event.clientX - drag.clientX) > 12;
        const ends = isLong && [drag.at, under(event)].sort((a, b) => a - b);
        drag = null;
        if (ends && ends[1] - ends[0] + 1 >= FEWEST_IN_A_ZOOM) this.change(ends);
      },
      onpointercancel: () => this.point((drag = null)),
      // A finger leaves as soon as it is lifted, and the values should stay.
      onpointerleave: (event) => event.pointerType === "touch" || this.point(null),
      onblur: () => this.point(null),
      ondblclick: () => this.change([0, this.data.count - 1]),
      onkeydown: ({ key }) => {
        const by = { ArrowLeft: -1, ArrowRight: 1 }[key];
        if (by) this.point(this.pointed === null ? this.window[1] : within(this.pointed + by));
      },
    }, []);
  }
}
