// The gate: one preview in flight, and only the latest state sent next.
{
  const { store, update } = siqr;
  const OFFLINE = "The server is not answering, so the pictures may be out of date. Trying again…";
  const BUSY = "The server is busy, so the pictures may be out of date. Trying again…";
  let ticket = 0;
  let wanted = null; // what to send next
  let flight = null;
  let answered = null;
  let structure = "";
  let dragging = false;
  let lastFinish = 0;
  let timers = [];

  const later = (action, delay) => timers.push(setTimeout(action, delay));
  const land = () => {
    timers.splice(0).forEach(clearTimeout);
    const landed = flight;
    flight = null;
    return landed;
  };

  function send() {
    if (flight || !wanted) return;
    land();
    flight = { ...wanted, ticket: ++ticket, version: store.version };
    wanted = null;
    const { link, sketch, page = store.page } = flight;
    const source = link === undefined ? { state: store.state } : { link };
    const data = { ticket, page, structure, sketch, attachment: siqr.attachmentFor(page), ...source };
    dash_clientside.set_props("preview-request", { data });
    later(() => update({ trouble: OFFLINE }), 4000);
    later(() => retry(OFFLINE, 0), 15000);
  }

  function retry(trouble, delay) {
    const { link, page, remember } = land();
    wanted ??= { link, page, remember, sketch: true };
    flight = { resting: true };
    update({ trouble });
    later(() => {
      land();
      send();
    }, delay);
  }

  function finish() {
    const { answer, request } = answered;
    const url = siqr.root() + store.page + answer.link;
    // A frame shares its parent's history, which is not ours to fill.
    const push = request.remember !== false && window === window.parent;
    if (location.pathname + location.search !== url) history[push ? "pushState" : "replaceState"](null, "", url);
    if (request.link === undefined && answer.pins !== undefined) siqr.remembered("pins", answer.pins);
    update({ state: answer.state });
    // A held arrow key releases many times a second, and only its last value deserves a full run.
    const hurried = performance.now() - lastFinish < 250;
    lastFinish = performance.now();
    if (answer.task) siqr.startJob(answer.slow ? "slow" : "quick", answer.task, hurried ? 150 : 0);
  }

  function receive(answer) {
    if (!flight || answer.ticket !== flight.ticket) return;
    if (answer.busy) return retry(BUSY, 1500 + 3000 * Math.random());
    const request = land();
    const latest = request.version === store.version;
    const changes = { trouble: null, invalid: latest ? (answer.invalid ?? null) : null };
    if (request.link !== undefined) {
      if (request.page !== store.page || answer.broken) store.slots = {};
      if (request.remember) scrollTo(0, 0);
      Object.assign(changes, { page: request.page, state: answer.state ?? {} });
      structure = "";
    }
    if (answer.slots) Object.assign(changes, { slots: siqr.fill(answer.slots, request.version), accepted: request.version });
    if (answer.state) {
      structure = answer.structure;
      answered = { answer, request };
      document.title = `${answer.title} · siqr-dash`;
      Object.assign(changes, { link: answer.link, scenarioLink: answer.scenario ?? store.scenarioLink });
    }
    update(changes);
    if (answer.state && latest && !dragging) finish();
    send();
  }

  function ask(request, changes) {
    siqr.dropJobs();
    wanted = request;
    update({ ...changes, version: store.version + 1 });
    send();
  }

  siqr.set = (patch, { live = false, sketch = true } = {}) => {
    dragging = live;
    ask({ sketch: sketch || Boolean(wanted?.sketch) }, { state: { ...store.state, ...patch } });
  };

  siqr.release = () => {
    if (!dragging) return;
    dragging = false;
    if (answered?.request.version === store.version) finish();
  };

  siqr.open = (url, remember = true) => {
    dragging = false;
    const page = url.pathname.slice(siqr.root().length).replace(/\/$/, "");
    const fresh = page === "explore" && !url.search.includes("tab=");
    const pins = fresh ? siqr.remembered("pins") : "";
    ask({ page, link: [url.search, pins].filter(Boolean).join("&"), remember, sketch: true }, {});
  };

  siqr.previewFailed = () => flight?.ticket && retry(OFFLINE, 1000);
  siqr.idle = () => !flight && !wanted && Object.values(store.jobs).every((job) => !job || job.stopped);
  window.dash_clientside = { ...window.dash_clientside, siqr: { preview_answer: (answer) => void receive(answer) } };
  addEventListener("popstate", () => siqr.open(new URL(location), false));
}
