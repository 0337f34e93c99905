// Any of the daily reports. Every figure arrives as text, already worked out.

#import "listing.typ": figures, listing, words
#import "page.typ": *

#let report = json(bytes(sys.inputs.data))
#let flag = if report.unfinished { " (unfinished)" }

#show: sheet.with(
  title: report.title + flag,
  subtitle: (report.audience, report.day_title + " " + report.day).join(" · "),
)

#masthead(report.title, wrapping(report.audience), report.day_title, report.day)

#for warning in report.warnings {
  block(width: 100%, stroke: 0.8pt + alert, inset: 2.5mm, below: 4mm, text(fill: alert, weight: "bold", warning))
}

#if report.outcome != none {
  block(width: 100%, fill: tint, inset: 3.5mm, below: 5mm, text(size: 13pt, weight: "bold", report.outcome))
}

#let sum((title, lines)) = panel(title, grid(
  columns: (1fr, auto),
  align: (left, right),
  column-gutter: 3mm,
  row-gutter: 2mm,
  ..lines.slice(0, -1).flatten(),
  ..lines.last().map(strong),
))
#if report.sums != () {
  grid(columns: report.sums.map(_ => 1fr), column-gutter: 10mm, ..report.sums.map(sum))
}

#let columns = report.columns.map(((key, title, is-figure)) => if is-figure { figures(key, title) } else {
  words(key, title)
})
#for section in report.sections {
  block(sticky: true, above: 6mm, below: 2.5mm, text(size: 11pt, weight: "bold", fill: accent, section.title))
  listing(columns, section.rows, totals: section.totals)
  if section.left_out != none {
    text(size: 9pt, fill: alert)[Rows left out here: #section.left_out. They count in the total, and are in the CSV.]
  }
}
#if report.sections == () { block(above: 6mm, report.if_empty) }

#block(above: 6mm, breakable: false, text(size: 8.5pt, fill: muted, report.notes.join(linebreak())))
