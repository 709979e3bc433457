// The bars that the chart shows and a loop plays, from `first` to `last`.
class Passage {
  first = 0;
  last = lastBar;

  constructor(onChange) {
    this.onChange = onChange;
  }

  get size() {
    return this.last - this.first + 1;
  }

  get isWhole() {
    return this.size > lastBar;
  }

  get seconds() {
    return { start: bars.seconds[this.first], stop: bars.seconds[this.last + 1] };
  }

  has(bar) {
    return this.first <= bar && bar <= this.last;
  }

  // Between two bars, in either order.
  select(one, other) {
    this.first = Math.min(one, other);
    this.last = Math.max(one, other);
    this.onChange();
  }

  // So many bars from `first`, or as near as the piece allows.
  place(first, size) {
    const count = clamp(size, 1, lastBar + 1);
    const start = clamp(first, 0, lastBar + 1 - count);
    this.select(start, start + count - 1);
  }

  // To `factor` times as many bars, around this one, or to the whole piece if it has fewer.
  zoom(factor, bar) {
    const size = Math.min(Math.ceil(this.size * factor), lastBar + 1);
    this.place(bar - Math.floor((size - 1) / 2), size);
  }

  // Turns the page, forwards or back, if this bar is out of sight.
  turnTo(bar) {
    if (!this.has(bar)) this.place(bar < this.first ? bar - this.size + 1 : bar, this.size);
  }
}

