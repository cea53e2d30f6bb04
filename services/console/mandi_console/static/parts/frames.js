// The small parts that every page is laid out with.

export const Panel = {
  props: { title: String, note: String, error: String },
  template: `
    <section class="panel" :aria-label="title">
      <header>
        <slot name="head"><h2>{{ title }}</h2></slot>
        <span class="note" :title="note">{{ note }}</span>
        <span class="stale-mark">Stale</span>
        <slot name="tools" />
      </header>
      <p v-if="error" class="fault panel-fault" role="alert">{{ format.sentence(error) }}</p>
      <slot />
    </section>`,
};

export const Tabs = {
  props: { modelValue: String, options: Object, label: String }, // Labels by value.
  emits: ["update:modelValue"],
  template: `
    <div class="tabs" role="group" :aria-label="label">
      <button v-for="(text, value) in options" type="button" :aria-pressed="value === modelValue"
        @click="$emit('update:modelValue', value)">{{ text }}</button>
    </div>`,
};

export const Figure = {
  props: { label: String },
  template: `<div class="figure"><dt>{{ label }}</dt><dd><slot /></dd></div>`,
};

export const Move = {
  props: { now: String, before: String, places: Number, isRate: Boolean },
  template: `
    <template v-for="move in [format.move(now, before)]">
      <span v-if="move.change" :class="format.trend(move.change)">
        {{ format.arrow(move.change) }} {{ format.signed(move.change, places) }} {{
          isRate ? "points" : "(" + format.percent(move.percent) + ")" }}
      </span>
    </template>`,
};

export const Status = {
  props: { value: String },
  template: `<span class="badge" :class="'is-' + value">{{ format.words(value) }}</span>`,
};
