// The strategies of complex orders, with their own quotes and those derived from their legs.

import { get } from "../api.js";
import { el, show } from "../dom.js";
import { addressOf } from "../place.js";
import { count, empty, panel, table } from "../widgets.js";

const HEADINGS = ["Index", "<Underlying", "<Legs", "Size", "Bid", "Offer", "Size"];
HEADINGS.push("Size", "Derived bid", "Derived offer", "Size", "<State");

export function strategiesView() {
  const list = el("div.scroll");
  async function refresh() {
    const { total, strategies } = await get("strategies?limit=50");
    const none = "No strategies yet. The first complex order in one creates it.";
    const rest = total - strategies.length;
    show(
      list,
      table(HEADINGS, strategies.map(row), none),
      rest > 0 && empty(`${count(rest)} older strategies are not shown.`),
    );
  }
  return { node: panel("strategies", "Strategies", list), refresh };
}

function row(strategy) {
  const quote = (prefix) => [
    el("td.size", count(strategy[`${prefix}bid_size`])),
    el("td.bid", strategy[`${prefix}bid`] ?? "–"),
    el("td.offer", strategy[`${prefix}offer`] ?? "–"),
    el("td.size", count(strategy[`${prefix}offer_size`])),
  ];
  return el(
    "tr",
    el("td", strategy.index),
    el("td.text", strategy.underlying),
    el(
      "td.text.wrap",
      strategy.legs.map((each) => leg(each, strategy.underlying)),
    ),
    quote(""),
    quote("derived_"),
    el("td.text", state(strategy)),
  );
}

function leg({ symbol, side, ratio }, underlying) {
  const href = addressOf("market", { series: symbol });
  const size = side === "buy" ? el("span.bid", `+${ratio} `) : el("span.offer", `−${ratio} `);
  return el("span.leg", size, symbol === underlying ? symbol : el("a", { href }, symbol));
}

function state({ coa, open }) {
  if (coa) return el("span.phase.auction", `COA: ${coa.side} ${coa.quantity}`);
  return open ? el("span.phase.continuous", "open") : el("span.phase", "a leg is not open");
}
