// A pending auction: supply and demand by price, the collars, and what it is waiting for.

import { el, svg } from "../dom.js";
import { count, empty, figures } from "../widgets.js";

const HEIGHT = 200;
const MARGIN = { left: 44, right: 14, top: 20, bottom: 22 };

export function auctionOutlook(auction, width) {
  const collars = auction.upper_collar && `${auction.lower_collar} – ${auction.upper_collar}`;
  const waits = auction.waiting_for.map((wait) => el("li", wait.text, el("span.rule", wait.rule)));
  return [
    figures([
      ["Indicative", auction.indicative_price],
      ["Matched", count(auction.matched_volume)],
      ["Imbalance", auction.imbalance && `${count(auction.imbalance)} ${auction.imbalance_side}`],
      ["Collars", collars],
    ]),
    chart(auction, width),
    waits.length > 0 && el("div.waits", el("h4", "Waiting for"), el("ul", waits)),
  ];
}

function chart(auction, width) {
  const { demand, supply } = auction;
  const most = Math.max(...[demand, supply].map((c) => c.steps.at(-1)?.quantity ?? c.unpriced));
  if (!most) return empty("No orders or quotes have arrived for the auction.");
  const [low, high] = priceRange(auction);
  const right = width - MARGIN.right;
  const floor = HEIGHT - MARGIN.bottom;
  const x = (price) => MARGIN.left + ((price - low) / (high - low)) * (right - MARGIN.left);
  const y = (size) => floor - (size / (most * 1.15)) * (floor - MARGIN.top);
  const clamp = (price) => Math.min(Math.max(price, low), high);

  function staircase(curve, from, to, kind) {
    let d = `M${x(from)} ${y(curve.unpriced)}`;
    for (const step of curve.steps) d += `H${x(clamp(step.price))}V${y(step.quantity)}`;
    d += `H${x(to)}`;
    const area = `${d}V${floor}H${x(from)}Z`;
    return [
      svg("path", { class: `area ${kind}`, d: area }),
      svg("path", { class: `curve ${kind}`, d }),
    ];
  }
  const upright = (price, kind) =>
    svg("path", { class: kind, d: `M${x(price)} ${MARGIN.top}V${floor}` });

  return svg(
    "svg",
    { viewBox: `0 0 ${width} ${HEIGHT}`, role: "img", "aria-label": "Supply and demand by price" },
    ticks(0, most * 1.15, 1).map((size) => [
      svg("path", { class: "grid", d: `M${MARGIN.left} ${y(size)}H${right}` }),
      label(
        MARGIN.left - 6,
        y(size) + 3,
        "end",
        size.toLocaleString("en-US", { notation: "compact" }),
      ),
    ]),
    ticks(low, high, 0.01).map((price) => label(x(price), HEIGHT - 7, "middle", price.toFixed(2))),
    staircase(demand, high, low, "bid"),
    staircase(supply, low, high, "offer"),
    auction.upper_collar &&
      [auction.lower_collar, auction.upper_collar].map((p) => upright(p, "collar")),
    auction.indicative_price && [
      upright(auction.indicative_price, "match"),
      svg("circle", { cx: x(auction.indicative_price), cy: y(auction.matched_volume), r: 4 }),
    ],
    legend(),
  );
}

/** Span the collars and the indicative price, and the orders that are not far outside them. */
function priceRange({ demand, supply, lower_collar, upper_collar, indicative_price }) {
  const marks = [lower_collar, upper_collar, indicative_price].filter(Boolean).map(Number);
  let limits = [...demand.steps, ...supply.steps].map((step) => Number(step.price));
  if (upper_collar) {
    const reach = Math.max(3 * (upper_collar - lower_collar), 0.25);
    limits = limits.filter((price) => price > marks[0] - reach && price < marks[1] + reach);
  }
  const prices = [...marks, ...limits];
  if (!prices.length) return [0, 1];
  const [low, high] = [Math.min(...prices), Math.max(...prices)];
  const padding = Math.max((high - low) * 0.12, 0.02);
  return [Math.max(low - padding, 0), high + padding];
}

/** Return up to six round numbers in a range, at least `unit` apart. */
function ticks(low, high, unit) {
  const rough = Math.max((high - low) / 6, unit);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = [1, 2, 5, 10].map((each) => each * power).find((each) => each >= rough);
  const first = Math.ceil(low / step);
  return Array.from(
    { length: Math.floor(high / step) - first + 1 },
    (_, at) => (first + at) * step,
  );
}

function label(x, y, anchor, text, kind) {
  return svg("text", { x, y, "text-anchor": anchor, class: kind }, text);
}

function legend() {
  const keys = { bid: "━ demand", offer: "━ supply", collar: "┅ collars", match: "● indicative" };
  return Object.entries(keys).map(([kind, text], at) =>
    label(MARGIN.left + at * 74, 11, "start", text, kind),
  );
}
