// Where the user is: the view and its choices, kept in the address so that links and Back work.

export const place = () => Object.fromEntries(new URLSearchParams(location.hash.slice(1)));

export function address(choices) {
  return `#${new URLSearchParams(Object.entries(choices).filter(([, value]) => value))}`;
}

/** Change some of this view's choices, without a step in the history. */
export function choose(changes) {
  location.replace(address({ ...place(), ...changes }));
}

/** The address of another view. The chosen series goes along. */
export function addressOf(view, choices = {}) {
  return address({ view, series: place().series, ...choices });
}
