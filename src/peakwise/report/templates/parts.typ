#let data = json("content.json")
#let muted = rgb("#5d6b79")

#let paper(body) = {
  set document(title: data.title)
  set text(font: "DejaVu Sans", size: 8pt, fill: rgb("#1c2733"))
  set page(paper: "a4", margin: 15mm, footer: context text(7pt, muted)[
    #data.made #h(1fr) #counter(page).display("1 / 1", both: true)
  ])
  show heading.where(level: 1): set text(16pt)
  show heading.where(level: 2): set text(11pt)
  show heading.where(level: 3): set text(8.5pt)
  body
}

#let callout(lines, colour) = if lines.len() > 0 {
  block(width: 100%, inset: 7pt, fill: colour.lighten(92%), stroke: (left: 2pt + colour), lines.join(linebreak()))
}

#let facts(each, labels: 100pt) = {
  if each.title != "" { heading(level: 3, each.title) }
  grid(columns: (labels, 1fr), column-gutter: 8pt, row-gutter: 4.5pt,
    ..each.items.map(((label, value)) => (text(muted, label), value)).flatten())
}

#let signatures = block(above: 46pt, breakable: false, grid(columns: (1fr, 1fr), gutter: 30pt,
  ..("Analysed by", "Approved by").map(role => block(
    width: 100%, inset: (top: 4pt), stroke: (top: 0.6pt), text(muted)[#role: name, date and signature]))))

#let picture(each) = block(breakable: false, {
  if each.title != "" { heading(level: 3, each.title) }
  image(each.file, width: 100%)
  text(7pt, muted, each.caption)
})

// Cells for two columns, from pairs of (is wide, content). Typst refuses a wide cell that would start in the second.
#let in-two-columns(items) = {
  let (cells, is-half-full) = ((), false)
  for (is-wide, body) in items {
    if is-wide and is-half-full { cells.push([]) }
    cells.push(grid.cell(colspan: if is-wide { 2 } else { 1 }, body))
    is-half-full = not is-wide and not is-half-full
  }
  cells
}

#let section(each, level: 2) = {
  if each.heading != "" { heading(level: level, each.heading) }
  grid(columns: (1fr, 1fr), gutter: 8pt,
    ..in-two-columns(each.figures.map(f => (f.size == "wide", picture(f)))))
  let is-short(card) = card.items.all(((_, value)) => value.len() <= 60)
  grid(columns: (1fr, 1fr), column-gutter: 8pt, row-gutter: 14pt,
    ..in-two-columns(each.facts.map(card => (not is-short(card), facts(card)))))
}

#let listing(each, level: 2, roomy: false) = block(above: 16pt, breakable: each.rows.len() > 25, {
  heading(level: level, each.title)
  if each.rows.len() == 0 [None.] else {
    set text(if each.labels.len() > 14 { 5.2pt } else if each.labels.len() > 9 { 6.2pt } else if roomy { 8.5pt } else { 7.5pt })
    show strong: set text(hyphenate: each.labels.len() > 12)  // or long headings overprint their neighbours
    table(
      columns: each.labels.len(), inset: if roomy { (x: 8pt, y: 5pt) } else { 3pt },
      align: (x, _) => if each.numeric.at(x) { right } else { left },
      stroke: (_, y) => (bottom: if y == 0 { 0.6pt } else { 0.3pt + luma(220) }),
      table.header(..each.labels.zip(each.units).map(((label, unit)) => [#strong(label) \ #text(muted, unit)])),
      ..each.rows.flatten(),
    )
  }
  text(muted, each.left_out)
})
