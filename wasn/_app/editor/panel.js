// The panel beside the map: the chosen node or link, the figures, and the form.

class Panel {
  constructor(edit) {
    this.fields = [...$("#settings").querySelectorAll("input")];
    // A field loses the focus, and so changes, before a click can choose another node.
    const ofNode = (request) => edit({ name: this.name, ...request });
    $("#name").addEventListener("change", ({ target }) => ofNode({ do: "rename", to: target.value }));
    $("#height").addEventListener("change", ({ target }) => ofNode({ do: "height", height: target.value }));
    $("#pinned").addEventListener("change", ({ target }) => ofNode({ do: "pin", pinned: target.checked }));
    $("#remove").addEventListener("click", () => ofNode({ do: "remove" }));
    $("#node").addEventListener("submit", (event) => event.preventDefault());
    $("#settings").addEventListener("submit", (event) => {
      event.preventDefault();
      const changed = this.fields.filter((field) => field.value.trim() !== field.defaultValue);
      this.sent = changed;
      if (changed.length) edit({ do: "form", values: Object.fromEntries(changed.map((field) => [field.name, field.value.trim()])) });
    });
  }

  show(state) {
    $("#figures").innerHTML = state.figures; // which wasn has escaped
    $("#link").hidden = true;
    for (const field of this.fields) {
      const isBeingTyped = field.value !== field.defaultValue && !this.sent?.includes(field);
      field.defaultValue = state.form[field.name] ?? "";
      if (!isBeingTyped) field.value = field.defaultValue;
    }
    this.sent = [];
  }

  showNode(state, node) {
    $("#node").hidden = node === null;
    if (node === null) return;
    const [isInstalled, isPinned] = state.nodes[node];
    $("#name").value = this.name = state.rows[node][0];
    $("#height").parentNode.hidden = !state.heights;
    $("#height").value = state.heights?.[node] ?? "";
    Object.assign($("#pinned"), { checked: isPinned, disabled: isInstalled });
  }

  showLink({ title, facts, profile }) {
    const figures = Object.entries(facts).map(([label, text]) => `${label}: ${text}`);
    $("#link").replaceChildren(element("strong", title), element("div", figures.join(" · ")));
    $("#link").hidden = false;
    if (!profile) return;
    const image = Object.assign(new Image(), { src: profile, alt: "The ground under the link" });
    image.addEventListener("click", () => image.classList.toggle("large"));
    $("#link").append(image);
  }
}
