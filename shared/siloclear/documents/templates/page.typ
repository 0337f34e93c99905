// The look that all documents share: the page, its type and its panels.
// Only typst's built-in fonts are used, so a document is the same on every machine.

#let accent = rgb("#1f4d3a")
#let muted = rgb("#56605b")
#let tint = rgb("#eef3ef")
#let alert = rgb("#8f2d14")
#let hairline = 0.4pt + rgb("#c9d2cc")

// Users' text. A word that is wider than its column breaks anywhere, and any other word stays whole.
#let wrapping(value) = layout(room => {
  let fitted(word) = if measure(word).width > room.width { word.clusters().join(box()) } else { word }
  value.split(" ").map(fitted).join(" ")
})

#let caption(body) = text(size: 7.5pt, weight: "semibold", fill: accent, tracking: 0.06em, upper(body))

#let sheet(title: "", subtitle: "", author: (), body) = {
  // Without a date, the same data gives the same bytes.
  set document(title: title, author: author, date: none)
  set text(
    font: "Libertinus Serif",
    size: 10pt,
    lang: "en",
    region: "ZA",
    hyphenate: false,
    ligatures: false,
    number-type: "lining",
    number-width: "tabular",
  )
  set par(leading: 0.5em, spacing: 0.8em)
  set page(
    paper: "a4",
    flipped: true,
    margin: (x: 14mm, top: 17mm, bottom: 17mm),
    header: context if here().page() > 1 {
      text(fill: accent, weight: "bold", title)
      h(1fr)
      text(size: 9pt, fill: muted, subtitle)
    },
    footer: context {
      set text(size: 8.5pt, fill: muted)
      title
      h(1fr)
      [Page #here().page() of #counter(page).final().first()]
    },
  )
  body
}

#let masthead(title, subtitle, number-caption, number) = block(
  stroke: (bottom: 1.2pt + accent),
  inset: (bottom: 3.5mm),
  below: 5mm,
  grid(
    columns: (1fr, auto),
    align: (left + bottom, right + bottom),
    row-gutter: 2.6mm,
    text(size: 25pt, weight: "bold", fill: accent, title), text(size: 18pt, weight: "bold", number),
    text(size: 11pt, fill: muted, subtitle), text(size: 11pt, fill: muted, number-caption),
  ),
)

#let panel(title, body) = {
  block(width: 100%, stroke: (bottom: hairline), inset: (bottom: 1.5mm), below: 2.5mm, caption(title))
  body
}

// Pairs of a name and its value.
#let facts(..pairs) = grid(
  columns: (auto, 1fr),
  column-gutter: 3mm,
  row-gutter: 2mm,
  ..pairs.pos().map(((name, value)) => (text(fill: muted, name), value)).flatten(),
)
