// Talking to wasn, which holds the plan and works out every figure.

const POLL = 500; // milliseconds between looks for a change made by the search or in another tab

class Server {
  /** `listener` has the methods `changed(state)` and `failed(message)`. */
  constructor(listener) {
    Object.assign(this, { listener, state: null, queue: Promise.resolve() });
  }

  /** Returns the answer. With a request it is a POST, of the request or else of a file. */
  async fetch(path, request, file) {
    const version = this.state?.version;
    const options = request && { method: "POST", body: file ?? JSON.stringify({ ...request, version }) };
    const query = new URLSearchParams({ version, ...(file && request) });
    const response = await fetch(`${path}${location.search}&${query}`, options).catch(() => {
      throw new Error("wasn edit is not running. Start it again, and it takes up your edits");
    });
    const answer = await response.json().catch(() => ({ error: "wasn failed: see the terminal" }));
    if (!response.ok) throw new Error(answer.error);
    return answer;
  }

  /** Requests go one at a time, so that no answer overtakes a later one. */
  inTurn(work) {
    return (this.queue = this.queue.then(work).catch((error) => this.listener.failed(error.message)));
  }

  edit(request, file) {
    return this.inTurn(async () => {
      try {
        this.take(await this.fetch(file ? "upload" : "edit", request, file));
      } catch (error) {
        this.take(await this.fetch("state"));
        throw error;
      }
    });
  }

  /** `show(answer)` runs only if the plan is still the one that was asked about. */
  look(request, show) {
    const asked = this.state;
    return this.inTurn(async () => this.state === asked && show(await this.fetch("look", request)));
  }

  async watch() {
    await this.inTurn(async () => this.take(await this.fetch("state")));
    setTimeout(() => this.watch(), POLL);
  }

  take(state) {
    if (state) this.listener.changed((this.state = state));
  }
}
