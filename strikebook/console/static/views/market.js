// The market view: the chain, the chosen series' auction, ladder and tape, and the ticket.

import { act } from "../actions.js";
import { get, path } from "../api.js";
import { el, show } from "../dom.js";
import { addressOf } from "../place.js";
import { button, count, empty, panel, phase, table, timeOfDay } from "../widgets.js";
import { auctionOutlook } from "./auction.js";
import { chain } from "./chain.js";
import { askCorrection } from "./correction.js";
import { ticket } from "./ticket.js";

const DEPTH = 8;
const TAPE = 30;

export function marketView() {
  const options = chain();
  const orders = ticket();
  const [heading, ladder, tape] = [el("div.bar"), el("div.scroll"), el("div.scroll")];
  const outlook = el("div.outlook");
  const auction = panel("auction", "Auction", outlook);
  auction.hidden = true;
  let shown = null;

  async function refresh(choices) {
    const [symbol] = await Promise.all([options.refresh(choices), orders.refresh()]);
    if (symbol !== shown) {
      shown = symbol;
      orders.follow(symbol);
      for (const node of [heading, ladder, tape]) show(node);
      auction.hidden = true;
    }
    if (!symbol) return show(ladder, empty("No series is chosen."));
    const route = path`series/${symbol}`;
    const [book, { trades }] = await Promise.all([
      get(`${route}/book?depth=${DEPTH}&orders=0`),
      get(`${route}/trades?limit=${TAPE}`),
    ]);
    const trading = ["continuous", "closed"].includes(book.state);
    const pending = trading ? null : (await get(`${route}/auction`)).auction;
    const why = el(
      "a.aside",
      { href: addressOf("explain", { auction: symbol }) },
      "explain auction",
    );
    show(heading, el("b", symbol), phase(book.state), why);
    show(
      ladder,
      levels(book, (terms) => orders.fill({ series: symbol, ...terms })),
      away(options.chosen()),
    );
    show(
      tape,
      table(["<Time", "Price", "Size", "<Kind", ""], trades.map(trade), "No trades today."),
    );
    const appears = pending && auction.hidden;
    auction.hidden = !pending;
    if (pending) show(outlook, auctionOutlook(pending, Math.max(auction.clientWidth - 230, 340)));
    if (appears) options.reveal();
  }

  function onKey(key) {
    const side = { b: "buy", s: "sell" }[key.toLowerCase()];
    if (!side) return options.move(key);
    const series = options.chosen();
    orders.fill({
      series: series?.series,
      side,
      price: series?.[side === "buy" ? "offer" : "bid"],
    });
    return true;
  }

  const node = el(
    "div.market",
    el("div.column", options.node, auction),
    el("div.column", panel("ladder", "Ladder", heading, ladder), panel("tape", "Tape", tape)),
    orders.node,
  );
  return { node, refresh, onKey };
}

/** One row a price, highest first. Before an auction, both sides can be at the same price. */
function levels({ bids, offers }, fill) {
  const rows = new Map();
  for (const [side, book, unpriced] of [
    ["bid", bids, Infinity],
    ["offer", offers, -Infinity],
  ]) {
    for (const level of book.levels) {
      const rank = Number(level.price ?? unpriced);
      rows.set(rank, { ...rows.get(rank), price: level.price, [side]: level });
    }
  }
  const most = Math.max(...[...bids.levels, ...offers.levels].map((level) => level.size));
  const size = (side, level) =>
    el(
      `td.depth.${side}`,
      { title: level && `${level.displayed} displayed, ${level.customer} for Customers` },
      level && [el("progress", { max: most, value: level.size }), el("span", count(level.size))],
    );
  const ranked = [...rows].sort(([one], [other]) => other - one);
  const lines = ranked.map(([, { price, bid, offer }]) =>
    el("tr.pick", { onclick: () => price && fill({ side: offer ? "buy" : "sell", price }) }, [
      size("bid", bid),
      el("td.strike", price ?? "market"),
      size("offer", offer),
    ]),
  );
  return table(["Bids", "Price", "<Offers"], lines, "The book is empty.");
}

function away(series) {
  if (!series) return null;
  const side = (name) => el(`span.${name}`, series[`away_${name}`] ?? "–");
  return el("p.away", "Away markets ", side("bid"), " × ", side("offer"));
}

function trade({ trade_id, time, price, quantity, kind, busted, corrected_by, corrects }) {
  const consequence = `Both sides of ${quantity} at ${price} are told, and so are the feeds. It cannot be undone.`;
  const bust = () => act(`Bust trade ${trade_id}`, path`trades/${trade_id}/bust`, {}, consequence);
  const correct = () => askCorrection(trade_id, price, quantity);
  const fate = busted ? "busted" : corrected_by && "corrected";
  return el(
    fate ? "tr.busted" : "tr",
    { title: `Trade ${trade_id}${corrects ? `, which corrects trade ${corrects}` : ""}` },
    el("td.text.size", timeOfDay(time)),
    el("td", price),
    el("td", count(quantity)),
    el("td.text.size", kind.replaceAll("_", " ")),
    el("td", fate || [button("bust", bust, "link"), " ", button("correct", correct, "link")]),
  );
}
