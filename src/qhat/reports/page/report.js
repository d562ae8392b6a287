// The single page: its filter, and charts that are drawn only while they are near the screen.
"use strict";

const all = (parent, selector) => [...parent.querySelectorAll(selector)];
const embedded = (script) => JSON.parse(script.textContent);
const [words, topic] = ["words", "topic"].map((id) => document.getElementById(id));
const axes = embedded(document.getElementById("axes"));
const cards = all(document, "article");
const names = cards.map((card) => card.querySelector(".name").textContent);
const charts = new Map();
// Each chart's zoom, which outlasts the chart. The address has that of one.
const states = new Map();

function draw(card) {
  if (charts.has(card)) return;
  const data = embedded(card.querySelector("script"));
  function onChange(state) {
    states.set(data.name, state);
    address.update({ benchmark: data.name, ...state });
  }
  const options = { state: states.get(data.name), onChange };
  charts.set(card, new Chart(card.querySelector(".chart"), data, axes[data.axis], options));
}

function free(card) {
  charts.get(card)?.remove();
  charts.delete(card);
}

// Shows the elements that pass the test, and tells how many did.
function keep(elements, passes) {
  let kept = 0;
  elements.forEach((element, number) => {
    const hidden = !passes(element, number);
    if (element.hidden !== hidden) element.hidden = hidden;
    if (!hidden) kept += 1;
  });
  return kept;
}

function filter() {
  const matches = matcher(words.value);
  const listed = new Set();

  function keepRows(entry) {
    const commit = entry.querySelector("h3").textContent;
    return keep(all(entry, "tr"), (row) => {
      const name = row.querySelector("a").textContent;
      return matches(`${name} ${commit}`) && listed.add(name);
    });
  }

  keep(all(document, "#summary section"), (section) => {
    const chosen = !topic.value || section.dataset.topic === topic.value;
    return chosen && keep(all(section, ".entry"), keepRows);
  });
  const shown = keep(cards, (_, n) => listed.has(names[n]) || (!topic.value && matches(names[n])));
  document.getElementById("shown").value = shown;
  document.getElementById("nothing").hidden = shown > 0;
}

function followAddress() {
  const { q = "", kind = "", benchmark, ...state } = address.read();
  words.value = q;
  topic.value = all(topic, "option").some(({ value }) => value === kind) ? kind : "";
  filter();
  const card = cards[names.indexOf(benchmark)];
  if (!card) return;
  states.set(benchmark, state);
  free(card);
  draw(card);
  card.scrollIntoView();
}

function onFilter() {
  history.replaceState(null, "", address.of({ q: words.value, kind: topic.value }));
  filter();
}

all(document, ".picture, .without-scripts").forEach((element) => element.remove());
all(document, ".with-scripts").forEach((element) => (element.hidden = false));
const sight = watchSight(draw, free);
cards.forEach((card) => sight.observe(card));
all(document, "[data-jump]").forEach((button) =>
  button.addEventListener("click", () => document.getElementById(button.dataset.jump).scrollIntoView()));
words.addEventListener("input", onFilter);
topic.addEventListener("change", onFilter);
window.addEventListener("hashchange", followAddress);
followAddress();
