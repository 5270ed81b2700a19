// A long list of controls is one stop for the Tab key, and the arrow keys move within it.

/** Make one stop of the elements in `container` that match `selector`. */
export function oneTabStop(container, selector) {
  const all = () => [...container.querySelectorAll(selector)];
  const makeStop = (chosen) => {
    for (const control of all()) control.tabIndex = control === chosen ? 0 : -1;
  };
  makeStop(all()[0]);
  container.addEventListener("focusin", ({ target }) => target.matches(selector) && makeStop(target));
  container.addEventListener("keydown", (event) => {
    if (!event.target.matches(selector) || event.altKey || event.ctrlKey || event.metaKey) return;
    const controls = all().filter((control) => control.getClientRects().length);
    const at = controls.indexOf(event.target);
    const places = {
      ArrowDown: at + 1,
      ArrowRight: at + 1,
      ArrowUp: at - 1,
      ArrowLeft: at - 1,
      Home: 0,
      End: controls.length - 1,
    };
    if (!(event.key in places)) return;
    event.preventDefault();
    controls[places[event.key]]?.focus();
  });
  return container;
}
