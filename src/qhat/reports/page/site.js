// The site: one view for each kind of address. reports/_site.py writes its data.
"use strict";

const ROWS_AT_ONCE = 60;
const CHARTS_AT_ONCE = 5;
const RECENT_RUNS = 30;
const main = document.querySelector("main");
const { folder, index: indexFile } = document.body.dataset;

// ---- Data

const qhat = { receive: (text) => document.currentScript.deliver(JSON.parse(text)) };
const loading = new Map();

function load(file) {
  if (!loading.has(file)) {
    loading.set(file, new Promise((deliver, reject) => {
      function onerror() {
        loading.delete(file);
        reject(new Error("Some data could not be loaded. The site may have been rebuilt: reload the page."));
      }
      document.head.append(Object.assign(html("script", { src: `${folder}/${file}`, onerror }), { deliver }));
    }));
  }
  return loading.get(file);
}

let index, benchmarks;

async function chartData(number) {
  const [first, file] = index.chartFiles.findLast(([start]) => start <= number);
  const data = (await load(file))[number - first];
  return { data, axis: await load(data.axis) };
}

// ---- Parts

const link = (state, ...children) => html("a", { href: address.of(state) }, children);
const outside = (url, ...children) => (url ? html("a", { href: url, rel: "noreferrer" }, children) : children);
const badge = (status) => html("span", { class: `badge ${status}` }, status);
const note = (...children) => html("p", { class: "empty" }, children);
const cell = (kind, ...children) => html("td", { class: kind }, children);
const nameCell = (name, ...more) => html("th", { scope: "row" }, link({ benchmark: name }, name), more);

function table(kind, headings) {
  const head = headings.map(([column, text]) => html("th", { class: column, scope: "col" }, text));
  return html("table", { class: `list ${kind}` }, html("thead", {}, html("tr", {}, head)), html("tbody"));
}

// Appends items as the reader nears the end, so that thousands cost no more than a screenful.
// Returns the element to put behind `parent`.
function gradually(parent, items, make, atOnce = ROWS_AT_ONCE) {
  let shown = 0;
  const more = html("button", { type: "button", class: "more", onclick: grow });
  const sight = watchSight(grow);
  function grow() {
    parent.append(...items.slice(shown, (shown += atOnce)).map(make));
    more.textContent = `${grouped(items.length - shown)} more`;
    more.hidden = shown >= items.length;
    sight.disconnect();
    if (!more.hidden) sight.observe(more);
  }
  grow();
  return more;
}

function listed(kind, headings, items, row) {
  const list = table(kind, headings);
  return items.length ? [list, gradually(list.tBodies[0], items, row)] : [note("Nothing matches.")];
}

// Controls whose values live in the address, and below them what `results` makes of the address.
function filtered(controls, results) {
  const holder = html("div", { class: "results" });
  const refresh = () => holder.replaceChildren(...results(address.read()));
  function onEdit({ target, type }) {
    // A text box reports a change as it loses the focus, and the link being clicked must stay.
    if ((type === "change") !== target.matches("select")) return;
    address.update({ [target.name]: target.value });
    refresh();
  }
  refresh();
  return [html("search", { oninput: onEdit, onchange: onEdit }, controls), holder];
}

const searchBox = (placeholder) =>
  html("input", { type: "search", name: "q", value: address.read().q, placeholder, "aria-label": placeholder });

function choice(name, label, options) {
  const option = ([value, text]) => html("option", { value, selected: address.read()[name] === value }, text);
  return html("select", { name, "aria-label": label }, Object.entries(options).map(option));
}

// What follows the first `before` percent is in the colour of the row.
function sparkline(letters, before = 100) {
  const place = (letter, i) => `${2 + (116 * i) / (letters.length - 1 || 1)} ${26 - 0.92 * (letter.charCodeAt() - 65)}`;
  const places = [...letters].map(place);
  const split = Math.max(Math.round((letters.length * before) / 100), 1);
  const line = (kind, part) => part.length > 0 && svg("path", { class: kind, d: `M${part.join("L")}h0` });
  return svg("svg", { class: "sparkline", viewBox: "0 0 120 29", preserveAspectRatio: "none", "aria-hidden": "true" },
    line("before", places.slice(0, split)), before < 100 && line("after", places.slice(split - 1)));
}

function alertFacts(alert) {
  const facts = [alert.size, alert.age, ["in ", outside(alert.commits_url, html("code", {}, alert.commits))]];
  if (alert.evidence) facts.push(alert.evidence);
  return html("p", { class: "facts" }, facts.map((fact) => html("span", {}, fact)));
}

function alertCard(alert) {
  const row = ([number, before, after, size, , status, , remark, letters, split]) => html("tr", { class: status },
    nameCell(benchmarks[number].name, status !== alert.status && [" ", badge(status)], " ", html("small", {}, remark)),
    cell("levels", `${before} → ${after}`),
    cell("size", size),
    cell("trend", sparkline(letters, split)));
  const more = alert.count - alert.first.length;
  return html("section", { class: `card ${alert.status}` },
    html("h3", {}, badge(alert.status), " ", link({ alert: alert.id }, html("code", {}, alert.label), " ", alert.subject)),
    alertFacts(alert),
    html("table", { class: "list members" }, alert.first.map(row)),
    more > 0 && html("p", { class: "facts" }, link({ alert: alert.id }, `and ${grouped(more)} more`)));
}

function captions({ captions = [] }) {
  const item = ([kind, sentence, url]) => html("li", { class: kind }, sentence, url && [" ", outside(url, "commits")]);
  return html("ul", { class: "captions" }, captions.toReversed().map(item));
}

// ---- Views. Each returns its title and its content.

function overview() {
  const tests = {
    open: (each) => each.isOpen,
    recent: (each) => each.age <= RECENT_RUNS,
  };
  const orders = {
    "": (a, b) => a.rank - b.rank,
    name: ((collator) => (a, b) => collator.compare(a.name, b.name))(new Intl.Collator("en", { numeric: true })),
    recent: (a, b) => (a.age ?? 1e9) - (b.age ?? 1e9),
    size: (a, b) => (b.magnitude ?? 0) - (a.magnitude ?? 0),
  };
  const row = ({ name, newest, letters, isOpen, kind, size, age }) => html("tr", { class: kind },
    nameCell(name, isOpen > 0 && [" ", badge("open")]),
    cell("trend", sparkline(letters)),
    cell("value", newest),
    cell("last", size && [html("b", {}, size), " ", html("small", {}, age === 1 ? "until now" : `${age} runs ago`)]));
  const headings = [["", "Benchmark"], ["trend", "History"], ["value", "Newest result"], ["last", "Last change"]];

  function results({ q, show, sort }) {
    const matches = matcher(q);
    const found = benchmarks.filter((each) => matches(each.name) && (tests[show]?.(each) ?? true));
    return listed("overview", headings, found.sort(orders[sort] ?? orders[""]), row);
  }

  const controls = [
    searchBox(`Search ${counted(benchmarks.length, "benchmark")}`),
    choice("show", "Show", { "": "All", open: "With an open alert", recent: `Changed in ${RECENT_RUNS} runs` }),
    choice("sort", "Order", { "": "Alerts first", name: "By name", recent: "Newest change", size: "Largest change" }),
  ];
  const hidden = index.open - index.front.length;
  return ["", [
    html("h2", { class: index.open > 0 && "bad" }, index.headline),
    index.front.map(alertCard),
    hidden > 0 && html("p", {}, link({ alerts: "open" }, `${counted(hidden, "older open alert")} →`)),
    html("h2", {}, "Benchmarks"),
    filtered(controls, results),
    index.notes.length > 0 && html("details", {},
      html("summary", {}, `Notes (${index.notes.length})`),
      html("ul", {}, index.notes.map((text) => html("li", {}, text)))),
  ]];
}

async function alertList() {
  const alerts = await load(index.alertsFile);
  function results({ alerts: status, q }) {
    const matches = matcher(q);
    const mentions = (alert) => {
      const own = `${alert.id} ${alert.commit} ${alert.label} ${alert.subject}`;
      return alert.members.some((number) => matches(`${own} ${benchmarks[number].name}`));
    };
    const found = alerts.filter((alert) => ["all", alert.status].includes(status) && mentions(alert));
    const cards = html("div");
    return found.length ? [cards, gradually(cards, found, alertCard, 20)] : [note("No alert matches.")];
  }
  const statuses = { all: "All", open: "Open", accepted: "Accepted", fixed: "Fixed" };
  const controls = [searchBox("Search by commit or benchmark"), choice("alerts", "Status", statuses)];
  return ["Alerts", [html("h2", {}, index.headline), filtered(controls, results)]];
}

async function alertView({ alert: id, ...state }) {
  const alerts = await load(index.alertsFile);
  const alert = alerts.find((each) => each.id === id) ?? alerts.find((each) => each.aliases.includes(id));
  if (!alert) {
    const why = "It may be newer than this site, or later runs have shown it to be noise. ";
    return ["No such alert", [html("h2", {}, "No such alert"), note(why, link({ alerts: "all" }, "All alerts"))]];
  }
  const regressions = await load(alert.file);

  function figure([number, before, after, size, interval, status, focus, remark]) {
    const { name } = benchmarks[number];
    const holder = html("div", { class: "chart" });
    const onChange = (changes) => address.update(changes);
    chartData(number)
      .then(({ data, axis }) => new Chart(holder, data, axis, { state, onChange, focus }))
      .catch((error) => holder.append(note(error.message)));
    return html("article", { class: status },
      html("h3", {}, link({ benchmark: name }, name), " ", status !== alert.status && badge(status)),
      html("p", { class: "facts" },
        html("span", {}, html("b", { class: "size" }, size), interval !== size && ` (${interval})`),
        html("span", {}, `${before} → ${after}`),
        remark && html("span", {}, remark)),
      holder);
  }

  const short = (commit) => commit?.replace(/^([0-9a-f]{12})[0-9a-f]+$/, "$1");
  const [good, bad] = alert.ends.map(short);
  const figures = html("div");
  const command = (words, text) => html("p", {}, words, " ", html("code", { class: "command" }, text));
  // Only what is safe to paste into a shell.
  const canAct = alert.status === "open" && !alert.gradual && [good, bad].every((c) => /^\w[\w.-]*$/.test(c ?? ""));
  return [`Alert ${alert.label}`, [
    html("h2", {}, badge(alert.status), " ", html("code", {}, alert.label), " ", alert.subject),
    alertFacts(alert),
    canAct && !alert.confirmed && command("To confirm it:", `qhat bisect ${good} ${bad}`),
    canAct && command("If it is intended, add to qhat.toml:", `accept = [${JSON.stringify(short(alert.commit))}]`),
    good && bad && html("p", {}, link({ between: good, and: bad }, "All benchmarks, before and after →")),
    figures,
    gradually(figures, regressions, figure, CHARTS_AT_ONCE),
  ]];
}

async function benchmarkView({ benchmark: name, ...state }) {
  const number = benchmarks.findIndex((each) => each.name === name);
  if (number < 0) {
    // A name gains a suffix once a second machine or branch runs the benchmark.
    const alike = benchmarks.filter((each) => each.name.includes(name) || name.includes(each.name));
    const item = (each) => html("li", {}, link({ benchmark: each.name }, each.name));
    return ["No such benchmark", [
      html("h2", {}, "No such benchmark"),
      note(`This history has none named ${name}.`, alike.length > 0 && " These are like it:"),
      html("ul", {}, alike.slice(0, ROWS_AT_ONCE).map(item)),
    ]];
  }
  const [{ data, axis }, alerts] = await Promise.all([chartData(number), load(index.alertsFile)]);
  const own = alerts.filter((alert) => alert.members.includes(number));
  const holder = html("div", { class: "chart large" });
  new Chart(holder, data, axis, { state, onChange: (changes) => address.update(changes) });
  return [name, [
    html("h2", {}, name),
    html("p", { class: "facts" }, `${data.facts} · drag across the chart to zoom`),
    holder,
    data.captions && [html("h2", {}, "Changes"), captions(data)],
    own.length > 0 && [html("h2", {}, "Alerts"), own.map(alertCard)],
  ]];
}

// As `side_by_side` in reports/_between.py, which a test holds it to.
function sideBySide(units, [olds, oldLevels], [news, newLevels]) {
  const relative = (a, b) => (a === null || b === null ? NaN : a === b ? 0 : (b - a) / Math.abs(a));
  const outcomes = ["worse", "changed", "better", "same", "unknown", "missing"];
  const lines = units.map(([suffix, better], i) => {
    const [a, b] = [olds[i], news[i]];
    const change = a === null || b === null ? NaN : relative(oldLevels[i], newLevels[i]);
    let outcome = change > 0 === (better === "lower") ? "worse" : "better";
    if (!better) outcome = "changed";
    if (!change) outcome = change === 0 ? "same" : "unknown";
    if (a === null || b === null) outcome = "missing";
    return { name: benchmarks[i].name, a, b, suffix, difference: relative(a, b), change, outcome };
  });
  const rank = (line) => outcomes.indexOf(line.outcome);
  return lines
    .filter(({ a, b }) => a !== null || b !== null)
    .sort((x, y) => rank(x) - rank(y) || Math.abs(y.change || 0) - Math.abs(x.change || 0));
}

function sizeOf(change) {
  if (!Number.isFinite(change)) return Number.isNaN(change) ? "" : "from 0";
  if (change >= 9) return `${grouped(1 + change, change < 999 ? 3 : 4)}x`;
  const size = Math.abs(100 * change);
  const digits = size && size < 0.095 ? grouped(size, 2) : size.toFixed(size < 99.95 ? 1 : 0);
  return `${change < 0 ? "-" : "+"}${digits}%`;
}

async function betweenView(state) {
  const { revisions: rows, units } = await load(index.revisionsFile);
  const revisions = rows.map(([name, label, date, subject, tags, file, place]) =>
    ({ name, label, date, subject, tags, file, place }));
  const tags = revisions.flatMap((each) => Object.keys(each.tags));

  function find(given) {
    const exact = revisions.find((each) => each.name === given || Object.hasOwn(each.tags, given));
    const isShort = (a, b) => /^[0-9a-f]{4,}$/.test(a) && /^[0-9a-f]{7,}$/.test(b) && b.startsWith(a);
    const alike = revisions.filter(({ name }) => isShort(given, name) || (name.length >= 7 && isShort(name, given)));
    return exact ?? (alike.length === 1 ? alike[0] : null);
  }

  // At first, what has happened since the last tag.
  const lastTag = tags.findLast((tag) => find(tag) !== revisions.at(-1));
  const given = [
    state.between || lastTag || revisions.at(-Math.min(RECENT_RUNS, revisions.length)).label,
    state.and || revisions.at(-1).label,
  ];
  const sides = given.map(find);
  address.update({ between: given[0], and: given[1] });

  function picker(name, title, i) {
    const side = sides[i];
    const earlier = side?.tags[given[i]] === false && "Not measured. The last run before it: ";
    const onchange = ({ target }) =>
      (location.hash = address.of({ ...address.read(), [name]: target.value.trim() }));
    // A list suggests only what matches the text, so the text makes way.
    const onfocus = ({ target }) => (target.value = "");
    const onblur = ({ target }) => (target.value ||= given[i]);
    return html("label", {}, title,
      html("input", { name, value: given[i], placeholder: given[i], list: "revisions", onchange, onfocus, onblur }),
      side
        ? html("small", {}, earlier, `${side.label} ${side.date} ${side.subject}`)
        : html("small", { class: "bad" }, "This is not one measured commit or tag."));
  }

  const options = [
    tags.toReversed().map((value) => html("option", { value })),
    revisions.slice(-2000).reverse().map((each) => html("option", { value: each.label }, `${each.date} ${each.subject}`)),
  ];
  const form = html("div", { class: "sides" },
    picker("between", "From", 0), picker("and", "To", 1), html("datalist", { id: "revisions" }, options));
  if (!sides.every(Boolean)) return ["Side by side", [html("h2", {}, "Side by side"), form]];

  const lines = sideBySide(units, ...(await Promise.all(sides.map(async (s) => (await load(s.file))[s.place]))));
  const words = { same: "no change found", unknown: "too few runs", missing: "" };
  function row({ name, a, b, suffix, difference, change, outcome }) {
    const digits = a !== b && Math.abs(difference) < 1e-3 ? 12 : 4;
    const amount = (value) => (value === null ? "–" : grouped(value, digits) + suffix);
    return html("tr", { class: outcome }, nameCell(name),
      cell("value", amount(a)), cell("value", amount(b)), cell("difference", sizeOf(difference)),
      cell("last", words[outcome] ?? [html("b", {}, sizeOf(change)), ` ${outcome}`]));
  }
  const headings = [["", "Benchmark"], ["value", given[0]], ["value", given[1]], ["difference", "Difference"], ["last", "Change of level"]];
  function results({ q, show }) {
    const matches = matcher(q);
    const found = lines.filter((line) => matches(line.name) && (!show || !(line.outcome in words)));
    return listed("between", headings, found, row);
  }
  const controls = [
    searchBox(`Search ${counted(lines.length, "benchmark")}`),
    choice("show", "Show", { "": "All", changed: "Whose level changed" }),
  ];
  return [`${given[0]} and ${given[1]}`, [
    html("h2", {}, "Side by side"), form,
    html("p", { class: "facts" }, "The results are as measured, so their difference includes noise. " +
      "The change of level rests on all runs."),
    filtered(controls, results),
  ]];
}

// ---- From the address to a view

const VIEWS = { alert: alertView, benchmark: benchmarkView, alerts: alertList, between: betweenView };
const siteTitle = document.title;
let visits = 0;

async function show() {
  const visit = ++visits;
  const state = address.read();
  const key = Object.keys(VIEWS).find((name) => name in state);
  let title, content;
  try {
    index = await load(indexFile);
    benchmarks ??= index.benchmarks.map(([name, newest, letters, isOpen, rank, kind, size, age, magnitude]) =>
      ({ name, newest, letters, isOpen, rank, kind, size, age, magnitude }));
    [title, content] = await (VIEWS[key] ?? overview)(state);
  } catch (error) {
    console.error(error);
    [title, content] = ["", [note(error.message)]];
  }
  if (visit !== visits) return;
  document.title = title ? `${title} · ${siteTitle}` : siteTitle;
  for (const tab of document.querySelectorAll("nav a"))
    tab.ariaCurrent = tab.dataset.views.split(" ").includes(key ?? "overview") ? "page" : null;
  main.replaceChildren(html("div", { "data-view": key ?? "overview" }, content));
  scrollTo(0, history.state?.scrolled ?? 0);
}

// The browser would restore the position before the view is there.
history.scrollRestoration = "manual";
main.addEventListener("click", () => history.replaceState({ scrolled: scrollY }, ""));
window.addEventListener("hashchange", show);
document.querySelector("nav").hidden = false;
main.replaceChildren();
show();
