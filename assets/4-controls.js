// Controls, built on the browser's own inputs. The server parses and checks everything that they hold.
{
  const { h, store, useStore } = siqr;
  const useValue = (field) => useStore((s) => s.state[field] ?? "");
  const useProblem = (field) => useStore((s) => (s.invalid?.field === field ? s.invalid.problem : null));
  const sentence = (text) => `${text[0].toUpperCase()}${text.slice(1)}.`;

  function Field({ field, id, label, symbol, className, children }) {
    const problem = useProblem(field);
    return h(
      "div",
      { className: `field ${className}`, "data-field": field },
      h("label", { htmlFor: id }, label, symbol && " ", symbol && h("i", null, withSubscript(symbol))),
      children,
      problem && h("p", { className: "problem", id: `${id}-problem` }, sentence(problem)),
    );
  }

  function withSubscript(symbol) {
    const [base, subscript] = symbol.split("_");
    return [base, subscript && h("sub", { key: "sub" }, subscript)];
  }

  // A box cuts off the end of a long number, which must not be its exponent.
  const fitted = (text) => (/^\d\.\d{4,}e[-+]\d+$/.test(text) ? Number(text).toExponential(2) : text);

  // Typing is applied on Enter or on leaving the box, so that "0." on the way to "0.5" is never run.
  function TextInput({ field, id, blank, text, also }) {
    const value = useValue(field);
    const problem = useProblem(field);
    const [draft, setDraft] = React.useState(null);
    const commit = () => {
      if (draft !== null && draft !== value) siqr.set({ [field]: draft, ...also }, { sketch: !text });
      setDraft(null);
    };
    return h("input", {
      id,
      type: "text",
      inputMode: text ? "text" : "decimal",
      autoComplete: "off",
      placeholder: blank,
      value: draft ?? (text ? value : fitted(value)),
      title: value,
      "aria-invalid": Boolean(problem),
      "aria-describedby": problem ? `${id}-problem` : undefined,
      onChange: (event) => setDraft(event.target.value),
      onBlur: commit,
      onKeyDown: (event) => (event.key === "Enter" ? commit() : event.key === "Escape" && setDraft(null)),
    });
  }

  siqr.Box = (props) => {
    const id = React.useId();
    return h(Field, { ...props, id, className: "box" }, h(TextInput, { ...props, id }));
  };

  // The values that a slider stops at: round numbers, evenly spread on its scale.
  function stops(low, high, log, whole) {
    const found = [];
    if (log) {
      const count = Math.ceil(Math.min(Math.max(60 * Math.log10(high / low), 100), 240));
      for (let n = 0; n <= count; n++) found.push(Number((low * (high / low) ** (n / count)).toPrecision(2)));
    } else {
      const step = 10 ** Math.floor(Math.log10((high - low) / 50));
      for (let n = 0; n <= Math.round((high - low) / step); n++) found.push(Number((low + n * step).toPrecision(6)));
    }
    return [...new Set(whole ? found.map(Math.round) : found)];
  }

  siqr.Slider = ({ low, high, log, whole, ...props }) => {
    const id = React.useId();
    const text = useValue(props.field);
    const value = Number(text.replace(",", "."));
    // A typed value past the range moves the range, so that the next drag starts from that value.
    const range = React.useMemo(() => ({ values: stops(low, high, log, whole) }), [low, high, log, whole]);
    if (value > range.values.at(-1) && value <= 1e15) {
      range.values = stops(log ? Math.max(low, value / 1000) : low, Number((2 * value).toPrecision(1)), log, whole);
    } else if (log && value >= 1e-15 && value < range.values[0] && !whole) {
      range.values = stops(value / 10, Math.min(high, value * 100), log, whole);
    } else if (value >= low && value <= high && range.values.at(-1) > 50 * high && value < range.values[1] && value > 0) {
      range.values = stops(low, high, log, whole);
    }
    const { values } = range;
    const position = values.reduce((best, x, n) => (Math.abs(x - value) < Math.abs(values[best] - value) ? n : best), 0);
    const watchRelease = React.useCallback((input) => input?.addEventListener("change", () => setTimeout(siqr.release)), []);
    return h(
      Field,
      { ...props, id, className: "slider" },
      h(TextInput, { ...props, id }),
      h("input", {
        type: "range",
        ref: watchRelease,
        min: 0,
        max: values.length - 1,
        value: position,
        style: { "--filled": `${(100 * position) / (values.length - 1)}%` },
        "aria-label": [props.label, props.symbol, "slider"].filter(Boolean).join(" "),
        "aria-valuetext": text,
        onChange: (event) => siqr.set({ [props.field]: String(values[event.target.value]) }, { live: true }),
        // A drag that ends where it began fires no change event.
        onPointerUp: () => setTimeout(siqr.release),
        onBlur: siqr.release,
      }),
    );
  };

  siqr.Choice = ({ field, label, options, segments, tabs, stacked, command, chosen }) => {
    const id = React.useId();
    const held = useValue(field);
    const value = options.some(([key]) => key && key === held) ? held : (chosen ?? "");
    const onChange = ({ target }) => siqr.set({ [command ?? field]: target.value }, { sketch: Boolean(command) });
    if (!segments && !stacked) {
      const items = options.map(([key, text]) => h("option", { key, value: key, disabled: !key }, text));
      return h(Field, { field, id, label, className: "box" }, h("select", { id, value, onChange }, items));
    }
    return h(
      "div",
      { role: "radiogroup", "aria-label": label, "data-field": field, className: stacked ? "stacked" : tabs ? "tabs" : "segments" },
      options.map(([key, text]) =>
        h("label", { key }, h("input", { type: "radio", name: id, value: key, checked: key === value, onChange }), text),
      ),
    );
  };

  // Several of a list, held in the state as "a,b".
  siqr.Checks = ({ field, label, options }) => {
    const chosen = useValue(field).split(",");
    const toggle = (key) => options.map(([name]) => name).filter((name) => chosen.includes(name) !== (name === key));
    const boxes = options.map(([key, text]) => {
      const onChange = () => siqr.set({ [field]: toggle(key).join(",") });
      return h("label", { key }, h("input", { type: "checkbox", checked: chosen.includes(key), onChange }), text);
    });
    return h("fieldset", { className: "checks", "data-field": field }, h("legend", null, label), boxes);
  };

  async function copy(text, what) {
    try {
      await navigator.clipboard.writeText(text);
      siqr.say(`${what} copied.`);
    } catch {
      prompt(`Copy the ${what.toLowerCase()}:`, text); // there is no clipboard on plain HTTP
    }
  }

  const ACTS = {
    reseed: () => siqr.set({ seed: String(1 + Math.floor(Math.random() * 999999)) }),
    print: () => print(),
    answers: () => document.querySelector(".more").scrollIntoView({ behavior: "smooth" }),
    copy: () => copy(location.href, "Link"),
    embed: () => {
      const view = `&show=${store.state.show}&scale=${store.state.scale}&end`;
      const source = `${location.origin}${siqr.root()}embed${store.scenarioLink.replace(/&end$/, view)}`;
      copy(`<iframe src="${source}" title="An epidemic model" width="100%" height="680" style="border:0"></iframe>`, "Embed code");
    },
  };

  siqr.Button = ({ label, patch, task, act, title, primary, needs }) => {
    const disabled = useStore((s) => Boolean(needs) && !s.state[needs]);
    const onClick = () => (patch ? siqr.set(patch) : task ? siqr.startJob("asked", task) : ACTS[act]());
    return h("button", { type: "button", className: primary ? "primary" : undefined, "aria-label": title, disabled, onClick }, label);
  };

  const asBase64 = (blob) =>
    new Promise((resolve, reject) => {
      const reader = Object.assign(new FileReader(), { onerror: reject });
      reader.onload = () => resolve(reader.result.slice(reader.result.indexOf("base64,") + 7));
      reader.readAsDataURL(blob);
    });

  async function hand(blob, { command, limit }) {
    const refuse = (problem) => siqr.update({ invalid: { field: "file", problem } });
    if (blob.size > limit) return refuse(`is over the limit of ${limit >= 1e6 ? `${Math.floor(limit / 1e6)} MB` : `${limit / 1e3} kB`}`);
    if (!blob.size) return refuse("is empty");
    const content = await asBase64(blob).catch(() => refuse("could not be read"));
    if (!content) return;
    if (command === "open") return siqr.set({ open: content });
    // The random token keeps one visitor's cached results from ever being another's.
    siqr.files = { upload: { content, token: crypto.getRandomValues(new Uint32Array(4)).join("") }, attachment: null };
    siqr.set({ [command]: "1" });
  }

  siqr.FileButton = (props) => {
    const onChange = async ({ target }) => {
      if (target.files[0]) await hand(target.files[0], props);
      target.value = "";
    };
    return h("label", { className: "button" }, props.label, h("input", { type: "file", className: "unseen", accept: props.accept, onChange }));
  };

  siqr.Paste = (props) => {
    const area = React.useRef();
    const onClick = () => hand(new Blob([area.current.value]), props);
    return h(
      "div",
      { className: "paste" },
      h("textarea", { ref: area, rows: 4, "aria-label": props.label, placeholder: props.label }),
      h("button", { type: "button", onClick }, "Read the pasted cells"),
    );
  };

  siqr.Menu = ({ label, title, children }) => {
    const menu = React.useRef();
    const close = () => (menu.current.open = false);
    React.useEffect(() => {
      const closeIfOutside = ({ target }) => menu.current?.open && !menu.current.contains(target) && close();
      for (const type of ["pointerdown", "focusin"]) document.addEventListener(type, closeIfOutside);
      return () => ["pointerdown", "focusin"].forEach((type) => document.removeEventListener(type, closeIfOutside));
    }, []);
    const leave = () => {
      close();
      menu.current.firstChild.focus();
    };
    return h(
      "details",
      { className: "menu", ref: menu, onKeyDown: (event) => event.key === "Escape" && leave() },
      h("summary", { "aria-label": title }, label),
      h("div", { onClickCapture: ({ target }) => target.matches("button, [type=file]") && leave() }, children),
    );
  };

  siqr.Term = ({ name, shown, meaning }) => {
    const id = React.useId();
    const panel = React.useRef();
    const toggle = ({ currentTarget }) => {
      const { left, bottom, top } = currentTarget.getBoundingClientRect();
      const side = bottom > innerHeight - 220 ? { top: "auto", bottom: `${innerHeight - top + 6}px` } : { top: `${bottom + 6}px`, bottom: "auto" };
      Object.assign(panel.current.style, side, { left: `${Math.max(8, Math.min(left, innerWidth - 336))}px` });
    };
    return h(
      "span",
      null,
      h("button", { type: "button", className: "term", ref: (button) => button?.setAttribute("popovertarget", id), onClick: toggle }, shown),
      h("span", { id, ref: panel, popover: "auto", className: "meaning" }, h("b", null, name), " ", meaning),
    );
  };
}
