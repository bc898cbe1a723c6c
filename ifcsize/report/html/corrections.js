// The forms with which the user corrects an element, waives a finding or gives the supply pressure.

/** A change of the same `id` as an earlier one takes its place. */
function change(made) {
  const earlier = changes.findIndex((each) => made.id && each.id === made.id);
  if (earlier >= 0) changes.splice(earlier, 1);
  changes.push(made);
  changed();
}

function undo(made) {
  changes.splice(changes.indexOf(made), 1);
  changed();
}

const pending = (made) =>
  h("div", { className: "row pending" }, h("span", { className: "grow" }, made.text), button("Undo", () => undo(made), "link"));

function form(label, field, action, submit) {
  field.required = true;
  const onsubmit = (event) => (event.preventDefault(), submit(field.value));
  return h("form", { className: "row", onsubmit }, h("label", null, h("span", null, label), field), h("button", null, action));
}

/** A figure is typed in the report's units, and kept in SI. `least` and `most` are those that the settings take. */
function figureForm(label, unit, now, [least, most], submit) {
  const [name, factor] = content.units[unit];
  const shown = (value) => Number((value * factor).toPrecision(6));
  const field = h("input", { type: "number", step: "any", min: shown(least), max: shown(most), value: now == null ? "" : shown(now) });
  return form(`${label}, ${name}`, field, "Set", (typed) => {
    const value = factor === 1 ? Number(typed) : Number((typed / factor).toPrecision(6));
    submit(Math.min(most, Math.max(least, value)), `${typed} ${name}`);
  });
}

function choiceForm(label, now, options, submit) {
  const field = h("select", null, option("", ""), options);
  field.value = now ?? "";
  return form(label, field, "Set", (value) => submit(value, spoken(value)));
}

function correctionsOf(element) {
  const own = (key) => valueOf(settings, element, key);
  const made = changes.filter((each) => each.element === element || each.other === element || (each.type && each.type === element.type));
  const box = (...children) => h("div", { className: "corrections" }, h("h3", null, "Correct it"),
    element.isProposed && h("small", null, "It is proposed by route. Use these corrections with size or check, on the model and its routed file together."),
    children, made.map(pending));
  const one = (key, text, apply, other) =>
    change({ id: `${element.guid} ${key}`, element, other, text: `${element.name}: ${text}`, apply });
  if (isIgnored(element)) {
    return box(h("p", null, "The settings leave it out."), button("Take it in", () => one("ignore", "taken in", setOnElement(element, "ignore", false))));
  }
  const alike = element.type ? elements.filter((each) => each.type === element.type).length : 0;
  const wholeType = h("input", { type: "checkbox" });
  const set = (key, what) => (value, said) => {
    if (!wholeType.checked) return one(key, `${what} ${said}`, setOnElement(element, key, value));
    const { type } = element;
    change({ id: `type ${type} ${key}`, type, text: `All of type ${type}: ${what} ${said}`, apply: setOnType(type, key, value) });
  };
  const category = own("category") ?? element.category;
  const kind = Object.keys(content.categories).find((each) => content.categories[each].includes(category)) ?? element.kind;
  const onWater = element.services.every((each) => !["Heating", "Gas"].includes(each));
  const hasLoad = content.loaded.includes(category) || (category === "unknown" && !onWater);
  const groups = Object.entries(content.categories).map(([label, names]) =>
    h("optgroup", { label }, names.map((name) => option(spoken(name), name))));
  const forms = [
    alike > 1 && h("label", { className: "row" }, wholeType,
      `For all ${figure(alike)} of its type${element.typeIsShared ? ", and others that are not pipework" : ""}`),
    choiceForm("Category", category, groups, set("category", "category")),
  ];
  if (element.whole) return box(forms, h("small", null, "Its other figures are those of the element that it is counted with."));
  if (kind === "pipe") forms.push(choiceForm("Medium", own("medium") ?? element.medium, content.media.map((name) => option(spoken(name), name)), set("medium", "medium")));
  if (hasLoad) forms.push(figureForm("Load", "kW", own("load_kw"), [0.001, 100000], set("load_kw", "load")));
  else if (kind === "outlet") forms.push(figureForm("Flow", "l/s", own("flow_l_s"), [0, 1000], set("flow_l_s", "flow")));
  if (!element.kind) return box(forms);
  const mayFeed = (kind !== "outlet" || content.terminals.includes(category)) && kind !== "accessory";
  return box(
    forms,
    h("div", { className: "row" },
      mayFeed && button("Make it the source", () => makeSource(element)),
      button("Join to…", () => startJoining(element))),
    joinOffers([element]),
  );
}

/** For each open end of some elements, a join to the likeliest other. */
function joinOffers(among) {
  const own = new Set(among), offers = new Map();
  for (const end of content.openEnds) {
    const [element, other] = [elements[end.element], elements[end.nearest]];
    if (!own.has(element) || !other?.kind || areJoined(element, other)) continue;
    const made = changes.find((each) => each.id === joinId(element, other));
    offers.set(joinId(element, other), made ? own.size > 1 && pending(made) : h("div", { className: "row" },
      h("span", { className: "grow" }, `An open end is ${end.gap ? `${end.gap} from` : "near"} `, elementLink(other)),
      button("Join", () => join(element, other))));
  }
  return [...offers.values()].filter(Boolean);
}

const areJoined = (element, other) => element.joints.some((joint) => joint.other === other);
const joinId = (element, other) => [element.guid, other.guid].sort().join(" ");
/** A basin on an ignored drain has the key from that system, and yet is not left out. */
const isIgnored = (element) => valueOf(settings, element, "ignore") && (element.kind === "accessory" || element.medium === "other");

function makeSource(element) {
  change({ id: `${element.guid} source`, element, text: `${element.name}: the source`, apply: setSource(element) });
  const inferred = content.networks.filter((each) => !each.stated && ["water", "gas"].includes(each.service));
  if (inferred.some((each) => inferred.some((other) => other !== each && other.service === each.service))) {
    notify("Once one source of a service is named, the others may no longer be inferred. Name them all: see Networks.");
  }
}

function join(element, other) {
  const refusal =
    other === element ? "An element cannot be joined to itself."
    : !other.kind ? "That element is not taken for pipework. Give it a category, and run ifcsize again first."
    : isIgnored(other) ? "The settings leave that element out. Take it in first."
    : areJoined(element, other) ? "Those two are joined already." : "";
  if (refusal) return notify(refusal);
  change({ id: joinId(element, other), element, other, isJoin: true, text: `${element.name}: joined to ${other.name}`, apply: setJoin(element, other) });
}

function waiverOf(finding) {
  const rule = content.rules[finding.rule];
  const made = changes.filter((each) => each.findings?.has(finding));
  if (finding.waiver || !rule.waivable) return null;
  if (made.length) return h("div", { className: "corrections" }, made.map(pending));
  const standing = findings.filter((each) => each.rule === finding.rule && !each.waiver);
  const all = h("input", { type: "checkbox" });
  const waive = (reason) => {
    const chosen = all.checked ? standing : [finding];
    const isWhole = chosen.some((each) => !each.elements.length);
    const cited = new Set(isWhole ? [] : chosen.flatMap((each) => each.elements));
    const covered = standing.filter((each) => isWhole || (each.elements.length && each.elements.every((one) => cited.has(one))));
    change({
      findings: new Set(covered),
      text: `Waived ${finding.rule} for ${isWhole ? "the whole model" : counted(cited.size, "element")}: ${reason}`,
      apply: setWaiver(finding.rule, reason, [...cited].map((each) => each.guid)),
    });
  };
  return h("div", { className: "corrections" },
    h("h3", null, "Accept it"),
    finding.elements.length
      ? standing.length > 1 && h("label", { className: "row" }, all, `All ${figure(standing.length)} findings of this rule`)
      : h("p", null, "It names no element, so a waiver covers the whole rule, in later runs too."),
    form("Reason", h("input", { type: "text", pattern: ".*[^\\s\\x1c-\\x1f\\x85].*" }), "Waive", (reason) => waive(reason.trim())));
}

function supplyForm(service, listsChanges) {
  const [unit, range] = { water: ["kPa", [0, 10000]], gas: ["mbar", [0.1, 10000]] }[service] ?? [];
  if (!unit) return null;
  const key = `supply_pressure_${unit.toLowerCase()}`;
  const most = settings[service]?.[`max_${key}`] ?? range[1];
  return h("div", { className: "corrections" },
    h("h3", null, `The ${service} supply`),
    figureForm("Pressure", unit, settings[service]?.[key], [range[0], most], (value, said) =>
      change({ id: service, text: `Supply pressure of ${service}: ${said}`, apply: (now) => (tableOf(now, service)[key] = value) })),
    listsChanges && changes.filter((each) => each.id === service).map(pending));
}
