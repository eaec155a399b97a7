#import "parts.typ": *
#show: paper

#let key = if data.key.items.len() > 0 { block(above: 12pt, breakable: false, facts(data.key, labels: 120pt)) }

#if data.front != none and data.front.laboratory != "" { block(below: 18pt, text(11pt, strong(data.front.laboratory))) }
#heading(level: 1, data.title)
#text(10pt, muted, data.subject)
#if data.front == none { callout(data.summary, rgb("#1f6fb2")) } else { block(above: 14pt, facts(data.front.details)) }
#callout(data.failures, rgb("#cf3a3a"))
#if data.front != none {
  listing(data.results, roomy: true)
  text(7pt, muted, data.front.legend)
  key
}
#callout(data.notes, rgb("#d98a0b"))
#if data.front != none { signatures; pagebreak(); heading(level: 1)[Annex] }
#data.overviews.map(section).join()
#data.tables.map(listing).join()
#if data.front == none { key }
#data.details.map(section).join()
#for file in data.files {
  heading(level: 2, file.name)
  file.sections.map(section.with(level: 3)).join()
}
#text(muted, data.left_out)
#heading(level: 2)[How this was made]
#text(7pt, data.record.map(facts.with(labels: 32%)).join())
