// The frame around every page: navigation, slots, and word of what is running or wrong.
{
  const { h, useStore } = siqr;
  const TASKS = { fit: "Fitting", read: "Reading the file", map: "Mapping", sweep: "Sweeping", "step-check": "Checking the step" };

  siqr.Slot = ({ name, reserve, outdated, steady, announce, reveal }) => {
    const content = useStore((s) => s.slots[name]);
    const stale = useStore((s) => !steady && Boolean(content?.node) && (content.version < s.accepted || Boolean(s.trouble)));
    const children = React.useMemo(() => siqr.render(content?.node ?? null), [content]);
    const place = React.useRef();
    React.useEffect(() => {
      if (reveal && content?.node) place.current.scrollIntoView({ block: "nearest", behavior: "smooth" });
    }, [content]);
    const className = `slot ${reserve ? `reserve-${reserve}` : ""} ${stale ? "stale" : ""}`;
    return h(
      "div",
      { className, ref: place, "data-slot": name, "aria-live": announce ? "polite" : undefined },
      stale && outdated && h("p", { className: "notice" }, outdated),
      h("div", null, children),
    );
  };

  function JobNote({ channel, job }) {
    if (job.problem) {
      const again = () => siqr.startJob(channel, job.request.task);
      return h("div", { className: "toast" }, job.problem, job.stopped && h("button", { onClick: again }, "Run again"));
    }
    const doing = job.share === null ? "Waiting for a worker" : (TASKS[job.request.task] ?? "Simulating");
    return h(
      "div",
      { className: "toast running" },
      doing,
      h("progress", { value: job.share || undefined, "aria-label": "Progress" }),
      h("button", { onClick: () => siqr.cancelJob(channel) }, "Cancel"),
    );
  }

  function Refusal({ field, problem }) {
    const control = [...document.querySelectorAll("[data-field]")].find((element) => element.dataset.field === field);
    const named = control?.querySelector(":scope.field > label, legend")?.textContent ?? field;
    // A command that failed is dropped, or it would fail again with every later edit.
    React.useEffect(() => {
      const { open, load, add, remove, pin, unpin, rescale, ...state } = siqr.store.state;
      siqr.store.state = state;
    });
    return h("div", { className: "toast bad", role: "alert" }, `Not applied. ${named ? `${named}: ` : ""}${problem}`);
  }

  function Status() {
    const [jobs, invalid, trouble, message] = ["jobs", "invalid", "trouble", "message"].map((key) => useStore((s) => s[key]));
    return h(
      "div",
      { className: "status", role: "status" },
      invalid && h(Refusal, invalid),
      trouble && h("div", { className: "toast bad" }, trouble),
      message && h("div", { className: "toast" }, message),
      !trouble && Object.entries(jobs).map(([channel, job]) => job && h(JobNote, { key: channel + job.began, channel, job })),
    );
  }

  function followInPlace(event) {
    const anchor = event.target.closest("a[href]");
    if (!anchor || anchor.target || anchor.hash || event.button || event.ctrlKey || event.metaKey || event.shiftKey) return;
    if (anchor.origin !== location.origin) return;
    event.preventDefault();
    siqr.open(new URL(anchor.href));
  }

  function switchTheme() {
    const theme = document.documentElement.dataset.theme === "dark" ? "light" : "dark";
    siqr.remembered("theme", theme);
    siqr.setTheme(theme);
  }

  function Header({ pages }) {
    const [page, scenario] = [useStore((s) => s.page), useStore((s) => s.scenarioLink)];
    const links = pages.map(([path, title]) => {
      const href = siqr.root() + path + (path === "" || path === "explore" ? scenario : "");
      return h("a", { key: path, href, "aria-current": path === page ? "page" : undefined }, title);
    });
    return h(
      "header",
      null,
      h("a", { className: "skip", href: "#content", onClick: (event) => (event.preventDefault(), document.querySelector("main").focus()) }, "Skip to the content"),
      h("a", { className: "brand", href: siqr.root() }, h("img", { src: `${siqr.root()}assets/icon.svg`, alt: "" }), "siqr-dash"),
      h("nav", { "aria-label": "Pages" }, links),
      h("span", { className: "motto" }, "Teaching models, not forecasts"),
      h("button", { className: "theme", onClick: switchTheme, "aria-label": "Switch between light and dark" }, "◐"),
    );
  }

  siqr.Shell = ({ pages }) => {
    // Dash listens for set_props only once its layout is up.
    React.useEffect(() => void setTimeout(() => siqr.open(new URL(location), false)), []);
    return h(
      "div",
      { onClick: followInPlace },
      !location.pathname.endsWith("/embed") && h(Header, { pages }),
      h("main", { id: "content", tabIndex: -1 }, h(siqr.Slot, { name: "page", steady: true })),
      h(Status),
    );
  };
}
