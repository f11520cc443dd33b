// FIX sessions, and one session's recent messages with their tags named.

import { act } from "../actions.js";
import { get, path } from "../api.js";
import { el, show } from "../dom.js";
import { gist, meaning, tagged } from "../fix.js";
import { addressOf, choose } from "../place.js";
import { button, count, empty, panel, tab, table, timeOfDay } from "../widgets.js";

const KEPT = 200;
const MOST_A_POLL = 40;
const MOST_FIELDS = 500;

export function sessionsView() {
  const [list, bar, log, detail] = [
    el("div.scroll"),
    el("div.bar"),
    el("div.scroll"),
    el("div.scroll"),
  ];
  let session = null;
  let messages = [];
  let opened = null;
  let paused = false;
  let strangers = false;

  function draw() {
    const pause = tab("Pause", paused, () => {
      paused = !paused;
      draw();
    });
    const others = tab("Strangers", strangers, () => {
      [strangers, messages, opened, paused] = [!strangers, [], null, false];
      draw();
    });
    const name = el("b", strangers ? "No session" : session?.comp_id);
    show(bar, session && [name, pause, others, !strangers && session.logged_on && logOut(session)]);
    const headings = ["<Wall time", "<", "Seq", "<Message", "<Id and summary"];
    show(log, table(headings, messages.map(row), "No recent messages."));
    show(detail, opened ? fields(opened, session) : empty("Choose a message to see its fields."));
  }

  function open(message) {
    opened = message ?? opened;
    draw();
  }

  function row(message) {
    return el(
      message === opened ? "tr.pick.chosen" : "tr.pick",
      { onclick: () => open(message) },
      el("td.text.size", timeOfDay(message.time)),
      el(`td.text.${message.direction}`, message.direction),
      el("td.size", tagged(message, 34)?.value),
      el("td.text", message.name),
      el(
        "td.text.gist",
        el("i", tagged(message, 11)?.value ?? tagged(message, 117)?.value),
        message.cause ? ` refused: ${message.cause}` : ` ${gist(message)}`,
      ),
    );
  }

  async function refresh(choices) {
    const { sessions } = await get("sessions");
    const named = sessions.find((each) => each.comp_id === (choices.session ?? session?.comp_id));
    const chosen = named ?? sessions.find((each) => each.logged_on) ?? sessions[0];
    if (chosen?.comp_id !== session?.comp_id) {
      [messages, opened, paused, strangers] = [[], null, false, false];
    }
    session = chosen;
    const rows = sessions.map((each) => sessionRow(each, each === chosen));
    show(list, table(["<CompID", "<FIX", "Next in", "Next out"], rows, "No session is set up."));
    if (session && !paused) {
      const asked = strangers;
      const place = asked ? "strangers" : path`sessions/${session.comp_id}`;
      const latest = await withLatest(place, messages);
      if (asked === strangers) messages = latest;
    }
    draw();
  }

  function onKey(key) {
    const step = { ArrowUp: -1, ArrowDown: 1 }[key];
    if (!step) return false;
    open(messages[messages.indexOf(opened) + step]);
    log.querySelector(".chosen")?.scrollIntoView({ block: "nearest" });
    return true;
  }

  const node = el(
    "div.sessions",
    panel("sessions", "Sessions", list),
    panel("log", "FIX log, newest first", bar, log),
    panel("message", "Fields", detail),
  );
  return { node, refresh, onKey };
}

/** Ask only for the newest messages, so that a busy session costs no more than a quiet one. */
async function withLatest(place, known) {
  const after = known[0]?.id ?? 0;
  const { messages, last_id } = await get(`${place}/log?after=${after}&limit=${MOST_A_POLL}`);
  const follows = last_id - messages.length === after;
  return [...messages.reverse(), ...(follows ? known : [])].slice(0, KEPT);
}

function sessionRow({ comp_id, firm, fix, logged_on, next_in, next_out }, isChosen) {
  const link = el("a", { href: addressOf("sessions", { session: comp_id }) }, comp_id);
  const light = el(logged_on ? "span.light.on" : "span.light", {
    title: logged_on ? "logged on" : "not logged on",
  });
  return el(
    isChosen ? "tr.pick.chosen" : "tr.pick",
    { title: `Firm ${firm}`, onclick: () => choose({ session: comp_id }) },
    el("td.text.wrap", light, link),
    el("td.text.size", fix),
    el("td", count(next_in)),
    el("td", count(next_out)),
  );
}

function logOut({ comp_id }) {
  const consequence = "Its orders are cancelled if it has cancel on disconnect.";
  const send = () => act(`Log out ${comp_id}`, path`sessions/${comp_id}/logout`, {}, consequence);
  return el("span.aside", button("log out", send, "link"));
}

function fields(message, session) {
  const client_id = tagged(message, 11)?.value;
  const href = addressOf("explain", { session: session.comp_id, client_id });
  const rows = message.fields
    .slice(0, MOST_FIELDS)
    .map((each) =>
      el(
        "tr",
        el("td.size", each.tag),
        el("td.text", each.name),
        el("td.text.wrap", each.value, el("i", ` ${meaning(each)}`)),
      ),
    );
  return [
    el("div.bar", el("b", message.name), client_id && el("a.aside", { href }, "explain order")),
    message.cause ? el("p.raw", `Refused: ${message.cause}`) : null,
    table(["Tag", "<Name", "<Value"], rows, "The message is garbled."),
    el("p.raw", message.text),
  ];
}
