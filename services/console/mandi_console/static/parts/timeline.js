// A day's steps from left to right. Each has a `time`, a `title`, a `state` (done, now or due) and perhaps a `note`.

export const Timeline = {
  props: { steps: Array, empty: String },
  setup: () => ({
    MARKS: { done: "✓", now: "▶", due: "○" },
    STATES: { done: "Done", now: "Now", due: "To come" },
  }),
  template: `
    <ol v-if="steps?.length" class="timeline">
      <li v-for="step in steps" :class="step.state">
        <i role="img" :aria-label="STATES[step.state]">{{ MARKS[step.state] }}</i>
        <span><time>{{ format.minute(step.time) }}</time> <b>{{ step.title }}</b></span>
        <small>{{ step.note }}</small>
      </li>
    </ol>
    <p v-else class="timeline empty">{{ steps && empty }}</p>`,
};
