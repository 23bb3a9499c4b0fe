// Decimal years as days of the calendar, and round dates for an axis.

const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
const DAY = 24 * 3600 * 1000;

const timeOf = (year, month = 0, day = 1) => new Date(0).setUTCFullYear(year, month, day);
const hasDays = (year) => year >= 1 && year < 10000;

function dateOf(decimal) {
  const year = Math.floor(decimal);
  return new Date(timeOf(year) + (decimal - year) * (timeOf(year + 1) - timeOf(year)));
}

function decimalOf(date) {
  const year = date.getUTCFullYear();
  return year + (date - timeOf(year)) / (timeOf(year + 1) - timeOf(year));
}

const dayInWords = (decimal) => (hasDays(decimal) ? dateOf(decimal).toISOString().slice(0, 10) : `the year ${Math.round(decimal)}`);

function multiples(step, from, to) {
  const first = Math.ceil(from / step);
  return Array.from({ length: Math.max(0, Math.floor(to / step) + 1 - first) }, (_, number) => (first + number) * step);
}

// Years, months or days between two decimal years, at least `gap` years apart.
function calendarTicks(from, to, gap) {
  const monthOf = (date) => `${MONTHS[date.getUTCMonth()]} ${date.getUTCFullYear()}`;
  if (gap > 0.5 || !hasDays(from)) {
    const power = 10 ** Math.max(0, Math.floor(Math.log10(gap))), step = power * [1, 2, 5, 10].find((digit) => digit * power >= gap);
    return multiples(step, from, to).map((year) => ({ at: year, label: String(year) }));
  }
  if (gap > 14 / 365) {
    const months = multiples([1, 2, 3, 6].find((step) => step >= 12 * gap), 12 * from, 12 * to);
    return months.map((month) => new Date(timeOf(0, month))).map((date) => ({ at: decimalOf(date), label: monthOf(date) }));
  }
  const days = multiples([1, 2, 7, 14].find((step) => step >= 365 * gap) ?? 14, dateOf(from) / DAY, dateOf(to) / DAY);
  return days.map((day) => new Date(day * DAY)).map((date) => ({ at: decimalOf(date), label: `${date.getUTCDate()} ${monthOf(date)}` }));
}
