#import "parts.typ": *
#show: paper

#let colours = (passed: rgb("#2e8555"), failed: rgb("#cf3a3a"), unchecked: rgb("#1f6fb2"))

#block(below: 18pt, text(11pt, strong(data.laboratory)))
#heading(level: 1, data.title)
#block(below: 14pt, text(10pt, muted, data.subject))
#text(9pt, facts(data.details))
#block(above: 14pt, text(10.5pt, callout(data.summary, colours.at(data.state))))
#if data.signs_first { signatures }
#data.results.map(listing.with(roomy: true)).join()
#text(7pt, muted, data.legend)
#if not data.signs_first { signatures }
#pagebreak()
#if data.notes.len() > 0 { heading(level: 2)[Notes]; callout(data.notes, rgb("#d98a0b")) }
#for part in data.parts {
  v(8pt)
  section(part)
  text(muted, part.remark)
  part.tables.map(listing.with(level: 3)).join()
}
#text(7pt, data.record.map(facts.with(labels: 32%)).join())
