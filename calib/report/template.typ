// All text comes from document.json as strings, which typst sets as they are.
#let doc = json("document.json")
#pdf.attach("provenance.json", mime-type: "application/json", description: "The study, hashes, seed and versions")
#set document(title: doc.title)
#set text(font: ("Libertinus Serif", "DejaVu Sans"), size: 10pt, lang: "en", hyphenate: false, ligatures: false)
#set page(paper: "a4", margin: (x: 18mm, top: 18mm, bottom: 20mm), footer: context {
  set text(size: 8pt, fill: luma(80))
  let letters = doc.title.clusters()
  letters.slice(0, calc.min(letters.len(), 90)).join()
  h(1fr)
  counter(page).display("1 / 1", both: true)
})
#set list(spacing: 0.65em)
#set heading(numbering: "1.1")
#show heading: set block(above: 1.5em, below: 0.8em)
#show figure.caption: it => align(left, text(size: 0.88em)[*#it.supplement #context it.counter.display().* #it.body])

// A name or a hash that is longer than its column may break anywhere.
#let breakable(string) = if string.len() < 23 { string } else {
  string.split(" ").map(word => if word.clusters().len() > 22 { word.clusters().map(box).join() } else { word }).join(" ")
}
#let prose(runs) = if runs.len() == 1 { breakable(runs.first()) } else {
  runs.enumerate().map(((i, run)) => if calc.odd(i) { sub(typographic: false, size: 0.75em, run) } else { breakable(run) }).join()
}

#let maths(node) = {
  let (kind, ..parts) = node
  if kind == "row" { parts.map(maths).join() }
  else if kind == "frac" { math.frac(..parts.map(maths)) }
  else if kind == "sqrt" { math.sqrt(maths(parts.first())) }
  else if kind == "sup" and parts.first().first() == "sub" {
    math.attach(maths(parts.first().at(1)), br: maths(parts.first().at(2)), tr: maths(parts.last()))
  }
  else if kind == "sup" { math.attach(maths(parts.first()), tr: maths(parts.last())) }
  else if kind == "sub" { math.attach(maths(parts.first()), br: maths(parts.last())) }
  else if kind == "fence" { math.lr([#symbol(parts.at(0))#maths(parts.at(2))#symbol(parts.at(1))]) }
  else if kind in ("name", "sign") and parts.first().clusters().len() == 1 [#symbol(parts.first())]
  else if parts.first() == "" { math.class("normal", h(0pt)) }
  else if kind == "name" { math.op(parts.first()) }
  else [#parts.first()]
}

#let formulas(lines) = layout(space => {
  set text(top-edge: "bounds", bottom-edge: "bounds")
  set par(leading: 0.9em)
  let room = space.width - 2em.to-absolute()
  let part(node) = if node.first() == "text" { breakable(node.last()) } else {
    let whole = math.equation(math.display(maths(node)))
    let width = measure(whole).width
    if width <= room { whole } else { box(scale(room / width * 100%, reflow: true, box(width: width, whole))) }
  }
  pad(left: 1em, y: 0.3em, par(lines.map(line => box(line.map(part).join(" "))).join(h(2.5em, weak: true) + sym.zws)))
})

// Each tone has a mark too, so that it reads in grey.
#let tones = (
  meets: (rgb("#009E73"), "✓"), tolerable: (rgb("#E69F00"), "≈"), fails: (rgb("#c23b00"), "✗"),
  undetermined: (rgb("#77808a"), "?"), caution: (rgb("#77808a"), "!"), info: (rgb("#0072B2"), ""),
)
#let statement(it) = {
  let (colour, mark) = tones.at(it.tone)
  block(width: 100%, spacing: 0.5em, inset: (left: 1.9em, rest: 0.55em), fill: colour.lighten(92%),
    stroke: (left: 2.5pt + colour), breakable: it.items.len() > 8, {
    place(dx: -1.3em, text(font: "DejaVu Sans", mark))
    block(sticky: it.items.len() > 0, below: 0.7em, strong(prose(it.text)) + [ ] + prose(it.gist))
    if it.items.len() > 0 { list(..it.items.map(prose)) }
  })
}

#let pictures(items) = {
  let one(it) = figure(kind: image, caption: prose(it.text), layout(space => {
    let full = image(it.file, width: space.width)
    if measure(full).height > 21cm { image(it.file, height: 21cm) } else { full }
  }))
  let rows = ()
  for it in items {
    if not it.wide and rows.len() > 0 and rows.last().len() == 1 and not rows.last().first().wide {
      rows.last().push(it)
    } else { rows.push((it,)) }
  }
  for row in rows {
    block(breakable: false, grid(columns: (1fr,) * if row.first().wide { 1 } else { 2 }, gutter: 1em, ..row.map(one)))
  }
}

#let tabled(it) = block(width: 100%, breakable: it.rows.len() > 12, above: 1.3em, below: 1.3em, {
  counter("table").step()
  block(sticky: it.rows.len() > 0, below: 0.6em, text(size: 0.88em)[*Table #context counter("table").display().* #prose(it.text)])
  if it.rows.len() > 0 {
    set text(size: it.size * 1pt)
    set par(leading: 0.5em)
    set table.cell(breakable: it.rows.any(row => row.any(cell => cell.first().len() > 1500)))
    table(
      columns: it.widths.map(width => width * 1pt),
      align: (x, y) => (if it.numeric.at(x) { right } else { left }) + if y == 0 { bottom } else { top },
      inset: (x: 0.5em, y: 0.42em),
      stroke: (x, y) => (bottom: if y == 0 { 0.7pt } else { 0.3pt + luma(200) }),
      table.header(..it.head.map(title => strong(prose(title)))),
      ..it.rows.map(row => row.map(prose)).flatten(),
    )
  }
})

#let blocks(items) = for it in items {
  if it.kind == "Heading" { heading(level: it.level, breakable(it.text)) }
  else if it.kind == "Paragraph" { par(prose(it.text)) }
  else if it.kind == "Bullets" { list(..it.items.map(prose)) }
  else if it.kind == "Statement" { statement(it) }
  else if it.kind == "Formulas" { formulas(it.lines) }
  else if it.kind == "Figures" { pictures(it.items) }
  else { tabled(it) }
}

// The summary takes the largest type that fits its page. If none does, it runs on, and nothing is cut.
#layout(space => {
  let page(size) = {
    set text(size: size)
    set heading(numbering: none, outlined: false)
    show heading: set text(size: 0.9em)
    block(below: 1em, text(size: 1.7em, weight: "bold", breakable(doc.title)))
    blocks(doc.summary)
  }
  let fits(size) = size == 8pt or measure(page(size), width: space.width).height < space.height
  page((10pt, 9.5pt, 9pt, 8.5pt, 8pt).find(fits))
})
#pagebreak()
#outline(depth: 1)
#blocks(doc.blocks)
