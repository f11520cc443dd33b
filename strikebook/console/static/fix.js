// Reading a message of the FIX log.

// The dictionary leaves these tags open, so that a wrong value gets a reason from order entry.
const MEANINGS = new Map([
  ["54=1", "buy"],
  ["54=2", "sell"],
  ["40=1", "market"],
  ["40=2", "limit"],
  ["40=3", "stop"],
  ["40=4", "stop limit"],
  ["59=0", "day"],
  ["59=1", "GTC"],
  ["59=2", "opening"],
  ["59=3", "IOC"],
  ["59=4", "FOK"],
  ["59=5", "GTX"],
  ["204=0", "customer"],
  ["204=1", "firm"],
  ["204=2", "broker"],
  ["204=3", "market maker"],
  ["204=4", "away market maker"],
  ["204=8", "professional customer"],
]);

export const tagged = (message, tag) => message.fields.find((each) => each.tag === tag);

export function meaning(field) {
  return (
    MEANINGS.get(`${field.tag}=${field.value}`) ?? field.meaning.replaceAll("_", " ").toLowerCase()
  );
}

/** Return what a message is about, in a few words. */
export function gist(message) {
  const word = (tag) => {
    const field = tagged(message, tag);
    return field && (meaning(field) || field.value);
  };
  const [size, price] = Number(word(32)) ? [32, 31] : [38, 44];
  const words = [
    word(150),
    word(297),
    word(54),
    word(size),
    word(55),
    word(price) && `at ${word(price)}`,
  ];
  return [...words, word(58)].filter(Boolean).join(" ");
}
