// The parts that every view is made of.

import { el } from "./dom.js";

const PHASES = { continuous: "open", pre_open: "pre-open" };

export const count = (number) => (number ? number.toLocaleString("en-US") : "");
export const timeOfDay = (time) => `${time.slice(11, 19)}.${milliseconds(time)}`;
export const empty = (text) => el("p.empty", text);
export const phase = (state) => el(`span.phase.${state}`, PHASES[state] ?? state);

function milliseconds(time) {
  return (time.match(/\.(\d+)/)?.[1] ?? "").padEnd(3, "0").slice(0, 3);
}

export function panel(id, title, ...content) {
  return el("section.panel", { id }, el("h2", title), content);
}

/** A heading that starts with "<" is over text; the others are over figures. */
export function table(headings, rows, whenEmpty) {
  if (!rows.length) return empty(whenEmpty);
  const cells = headings.map((text) =>
    el(text[0] === "<" ? "th.text" : "th", text.replace("<", "")),
  );
  return el("table", el("thead", el("tr", cells)), el("tbody", rows));
}

export function button(label, onclick, kind = "") {
  return el(`button.${kind}`, { type: "button", onclick }, label);
}

export function tab(label, chosen, onclick) {
  return el("button.tab", { type: "button", "aria-pressed": String(chosen), onclick }, label);
}

export function field(label, control) {
  return el("label", el("span", label), control);
}

export function input(name, attributes = {}) {
  return el("input", { name, autocomplete: "off", spellcheck: "false", ...attributes });
}

export function select(name, choices) {
  return el(
    "select",
    { name },
    choices.map((choice) => el("option", choice)),
  );
}

/** A form whose fields, less the blank ones, go to `submit` one submission at a time. */
export function form(submit, ...content) {
  let busy = false;
  async function onsubmit(event) {
    event.preventDefault();
    if (busy) return;
    busy = true;
    try {
      await submit(values(event.target));
    } finally {
      busy = false;
    }
  }
  return el("form", { onsubmit }, content);
}

export function values(fields) {
  const entries = [...new FormData(fields)].map(([name, value]) => [name, value.trim()]);
  return Object.fromEntries(entries.filter(([, value]) => value));
}

export function figures(pairs) {
  return el(
    "dl",
    pairs.map(([name, value]) => el("div", el("dt", name), el("dd", value || "–"))),
  );
}
