// A table of any length. Its titles repeat on every page, and no row is split over two.
//
// With a cell for each value, a thousand rows take seconds and hundreds of megabytes. So each distinct
// value is measured once, and a row that needs no wrapping is set as one line of spaced text.

#import "page.typ": accent, hairline, tint, wrapping

#let words(key, title) = (key: key, title: title, align: left)
#let figures(key, title) = (key: key, title: title, align: right)

#let gutter = 2.4mm
#let padding = (x: 1.2mm, y: 1.6mm)
#let titled(body) = text(size: 8pt, weight: "semibold", fill: accent, body)

#let measured(column, rows, totals) = {
  let widths = (:)
  for row in rows {
    let value = row.at(column.key)
    if value not in widths { widths.insert(value, measure(value).width) }
  }
  let least = measure(titled(column.title)).width
  let total = measure(strong(totals.at(column.key, default: ""))).width
  column + (widths: widths, least: least, most: calc.max(least, total, ..widths.values()))
}

// Where room is short the widest columns give way, words before figures. Spare room goes to the words.
#let sized(columns, room) = {
  let width(column, cap) = {
    calc.max(column.least, calc.min(column.most, if column.align == left { cap } else { 2 * cap }))
  }
  let spare(cap) = room - gutter * (columns.len() - 1) - columns.map(column => width(column, cap)).sum()
  let (cap, step) = (0pt, room)
  while step > 0.1pt {
    if spare(cap + step) >= 0pt { cap += step }
    step /= 2
  }
  let weight(column) = if column.align == left { 3 } else { 1 }
  let share = spare(cap) / columns.map(weight).sum()
  columns.map(column => column + (width: width(column, cap) + share * weight(column)))
}

#let in-cells(columns, vertical, ..cells) = grid(
  columns: columns.map(column => column.width),
  column-gutter: gutter,
  align: columns.map(column => column.align + vertical),
  ..cells,
)

#let in-line(columns, row) = {
  let gap = 0pt
  for column in columns {
    let value = row.at(column.key)
    let spare = column.width - column.widths.at(value)
    if column.align == right { gap += spare }
    h(gap) + value
    gap = gutter + if column.align == left { spare } else { 0pt }
  }
}

// Text that runs from right to left would reorder a whole line, so only Latin letters may share one.
#let not-latin = regex("[^ -ɏ]")

#let set-row(columns, row) = {
  let fits = columns.all(column => column.widths.at(row.at(column.key)) <= column.width)
  if fits and not row.values().join().contains(not-latin) {
    in-line(columns, row)
  } else {
    in-cells(columns, top, ..columns.map(column => wrapping(row.at(column.key))))
  }
}

#let titles(columns, bracket) = {
  let place-of(key) = columns.position(column => column.key == key)
  let over = if bracket != none {
    let first = place-of(bracket.first)
    let span = place-of(bracket.last) - first + 1
    let ruled = block.with(width: 100%, inset: (bottom: 1.2mm), stroke: (bottom: 0.4pt + accent))
    let cell = grid.cell.with(x: first, y: 0, colspan: span, align: center, inset: (bottom: 1.4mm))
    (cell(ruled(titled(bracket.title))),)
  } else { () }
  let under = columns.enumerate().map(((x, column)) => grid.cell(x: x, y: over.len(), titled(column.title)))
  in-cells(columns, bottom, ..over, ..under)
}

// Each row has text under each column's key, and `totals` under some. A `bracket` is a `title` over the
// columns from its `first` key to its `last`.
#let listing(columns, rows, bracket: none, totals: (:)) = {
  set text(size: 8.5pt, overhang: false)
  set par(leading: 0.4em, linebreaks: "simple")
  set table.cell(breakable: false)
  layout(room => {
    // The half point keeps a line that fills its row exactly from breaking over a rounding error.
    let usable = room.width - 2 * padding.x - 0.5pt
    let columns = sized(columns.map(column => measured(column, rows, totals)), usable)
    let total(column) = strong(wrapping(totals.at(column.key, default: "")))
    let last = in-cells(columns, top, ..columns.map(total))
    table(
      columns: 1fr,
      inset: padding,
      stroke: (x, y) => (bottom: hairline),
      table.header(table.cell(fill: tint, stroke: (bottom: 0.6pt + accent), titles(columns, bracket))),
      ..rows.map(row => set-row(columns, row)),
      ..if totals != (:) { (table.cell(stroke: (top: 0.6pt + accent, bottom: none), last),) },
    )
  })
}
