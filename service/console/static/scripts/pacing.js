// Ways to do things later, and less often than asked.

/** Resolves after `milliseconds`, or as soon as `signal` aborts. */
export function pause(milliseconds, signal) {
  return new Promise((resolve) => {
    const timer = setTimeout(finish, signal?.aborted ? 0 : milliseconds);
    signal?.addEventListener("abort", finish);
    function finish() {
      clearTimeout(timer);
      signal?.removeEventListener("abort", finish);
      resolve();
    }
  });
}

/** Runs `work` now or, if it ran lately, once more soon. Slow work rests longer, so it never hogs the page. */
export function throttled(work, leastRest) {
  let wanted = false;
  let running = false;
  return async () => {
    wanted = true;
    if (running) return;
    running = true;
    try {
      while (wanted) {
        wanted = false;
        const start = performance.now();
        await work();
        await pause(Math.max(leastRest, Math.min(3 * (performance.now() - start), 1000)));
      }
    } finally {
      running = false;
    }
  };
}

/** Runs `work(signal)` once calls have stopped for `delay`. A new call, or `lifetime`, aborts the last. */
export function debounced(work, delay, lifetime) {
  let latest;
  return async () => {
    latest?.abort();
    latest = new AbortController();
    const signal = AbortSignal.any([latest.signal, lifetime]);
    await pause(delay, signal);
    if (!signal.aborted) await work(signal);
  };
}

export function every(milliseconds, work, signal) {
  const timer = setInterval(work, milliseconds);
  signal.addEventListener("abort", () => clearInterval(timer));
}
