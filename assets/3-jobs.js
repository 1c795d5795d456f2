// Background jobs, one at a time on each channel. Every way that a job can end reaches the page.
{
  const { store, update } = siqr;
  const CHANNELS = ["quick", "slow", "asked"];
  const SILENCE = 12000;
  const timers = {};
  const orphans = {};
  let ticket = 0;

  // The visitor's file stays in this tab. It travels only to be read, and its series only to be drawn or fitted.
  siqr.files = { upload: null, attachment: null };
  siqr.attachmentFor = (page) => (page === "data" ? siqr.files.attachment : null);

  const put = (channel, job) => update({ jobs: { ...store.jobs, [channel]: job } });
  const post = (channel, data) => dash_clientside.set_props(`${channel}-request`, { data });
  const wait = (channel, action, delay) => {
    clearTimeout(timers[channel]);
    timers[channel] = action && setTimeout(action, delay);
  };
  const listen = (channel) => wait(channel, () => again(channel, "The server is not answering. Trying again…"), SILENCE);

  function send(channel) {
    const job = { ...store.jobs[channel], ticket: ++ticket };
    put(channel, job);
    post(channel, { ...job.request, ticket });
    listen(channel);
  }

  function again(channel, problem, delay = 1000, mostTries = Infinity) {
    const job = store.jobs[channel];
    const tries = job.tries + 1;
    put(channel, { ...job, ticket: null, problem, tries, stopped: tries > mostTries });
    wait(channel, tries > mostTries ? null : () => send(channel), delay);
  }

  function drop(channel) {
    wait(channel, null);
    // Dash tells the server of the job that a new request replaces.
    if (store.jobs[channel].ticket) post(channel, { ticket: ++ticket });
  }

  siqr.startJob = (channel, task, delay = 0) => {
    const request = { page: store.page, task, state: store.state, attachment: siqr.attachmentFor(store.page) };
    if (task === "read") Object.assign(request, { upload: siqr.files.upload, attachment: null });
    put(channel, { request, version: store.version, tries: 0, share: null, began: performance.now() });
    if (delay) wait(channel, () => send(channel), delay);
    else send(channel);
  };

  siqr.cancelJob = (channel) => {
    drop(channel);
    put(channel, { ...store.jobs[channel], ticket: null, stopped: true, problem: "Cancelled. What is shown is unfinished." });
  };

  siqr.dropJobs = () => {
    for (const [channel, job] of Object.entries(store.jobs)) {
      if (!job || (job.request.task.endsWith("-file") && !job.stopped)) continue;
      drop(channel);
      put(channel, null);
    }
  };

  function progress(channel, status) {
    const job = store.jobs[channel];
    if (!status) return;
    if (status.ticket !== job?.ticket) {
      // Replaced before Dash knew its name, so it is still being polled. Any new request ends it.
      if (orphans[channel] === status.ticket) return;
      orphans[channel] = status.ticket;
      return job?.ticket ? send(channel) : post(channel, { ticket: ++ticket });
    }
    listen(channel);
    if (status.share === job.share && !job.problem) return;
    if (status.slots) store.slots = siqr.fill(status.slots, job.version);
    put(channel, { ...job, share: status.share, problem: null });
  }

  function answer(channel, result) {
    const job = store.jobs[channel];
    if (result.ticket !== job?.ticket) return;
    if (result.busy) return again(channel, "The server is busy. Trying again…", 2000 + 4000 * Math.random());
    if (result.lost) return again(channel, job.tries ? "The run was interrupted." : null, 300, 6);
    if (result.error) return again(channel, result.error, 5000, result.retry ? 3 : 0);
    wait(channel, null);
    store.slots = siqr.fill(result.slots, job.version);
    put(channel, null);
    if (result.download) {
      siqr.downloadBlob(result.download.name, Uint8Array.from(atob(result.download.content), (c) => c.charCodeAt(0)));
    }
    if (result.attachment) {
      siqr.files.attachment = result.attachment;
      siqr.set(result.patch ?? {});
    }
  }

  for (const channel of CHANNELS) {
    dash_clientside.siqr[`${channel}_progress`] = (status) => void progress(channel, status);
    dash_clientside.siqr[`${channel}_answer`] = (result) => void answer(channel, result);
  }

  // Dash has no handler for a body that breaks off. Read here, it fails as a dropped connection does.
  async function readWhole(reply) {
    if (reply.status !== 200) return reply;
    const body = await reply.json();
    return Object.assign(reply, { json: async () => body });
  }

  // Dash logs a failed request and tells nobody, which would leave a stale picture looking current.
  const fetchPlainly = window.fetch;
  window.fetch = (url, options) => {
    const channel = String(url).includes("_dash-update-component") && /"(\w+)-answer\./.exec(options.body.slice(0, 80))?.[1];
    if (!channel) return fetchPlainly(url, options);
    const response = fetchPlainly(url, options).then(readWhole);
    const failed = (status) => {
      if (channel === "preview") siqr.previewFailed();
      else if (!store.jobs[channel]?.ticket) return;
      else if (status === 413) again(channel, "That is more than this server accepts in one request.", 0, 0);
      else again(channel, "The server is not answering. Trying again…");
    };
    response.then((reply) => reply.ok || failed(reply.status), failed);
    return response;
  };
}
