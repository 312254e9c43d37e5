// @ts-check
// The step in the page's address, so that a link or a reload opens there.

/** The least time between changes of address, in milliseconds. Browsers refuse a much higher rate. */
const ADDRESS_PAUSE = 350;
let isAddressPaused = false;

/** The step that the address names, unless it is no step of this derivation. */
function addressedStep() {
  if (!location.hash) return 0;
  const step = Number(/^#step=(\d+)$/.exec(location.hash)?.[1]) - 1;
  return step >= 0 && step <= lastStep ? step : undefined;
}

function showAddress() {
  if (isAddressPaused) return;
  const step = now.step;
  isAddressPaused = true;
  setTimeout(() => {
    isAddressPaused = false;
    if (now.step !== step) showAddress();
  }, ADDRESS_PAUSE);
  // A page that frames this one may keep the step in its own address.
  if (parent !== window) parent.postMessage({ step: step + 1 }, "*");
  try {
    // The history entry is replaced, so that the Back button still leaves the page.
    history.replaceState(null, "", `#step=${step + 1}`);
  } catch {
    // A page in a sandboxed frame has no address of its own.
  }
}
