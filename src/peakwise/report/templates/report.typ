#import "parts.typ": *
#show: paper

#heading(level: 1, data.title)
#text(10pt, muted, data.subject)
#callout(data.summary, rgb("#1f6fb2"))
#callout(data.failures, rgb("#cf3a3a"))
#callout(data.notes, rgb("#d98a0b"))
#data.overviews.map(section).join()
#data.tables.map(listing).join()
#data.details.map(section).join()
#text(muted, data.left_out)
#heading(level: 2)[How this was made]
#text(7pt, data.record.map(facts.with(labels: 32%)).join())
