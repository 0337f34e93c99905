// A delivery or assignment invoice, or a credit note on one. Every figure arrives as text, already worked out.

#import "listing.typ": figures, listing, words
#import "page.typ": *

#let invoice = json(bytes(sys.inputs.data))
#let (issuer, recipient, selling, credit) = invoice
#let (title, number, dated) = if credit == none {
  ("Tax invoice", invoice.number, "Invoice date " + invoice.notice_date)
} else {
  ("Credit note", credit.number, "Credit note date " + credit.date)
}
#let notice = if selling { "Delivery notice" } else { "Assignment notice" }
#let holder = if selling { "short position holder" } else { "long position holder" }
#let mixed-vat = invoice.vat.len() > 1

#show: sheet.with(
  title: title + " " + number,
  subtitle: (notice, invoice.contract, invoice.notice_date).join(" · "),
  author: issuer.name,
)

#masthead(title, notice + " · " + invoice.product_name, dated, "No. " + number)

#if credit != none {
  block(width: 100%, fill: tint, inset: 2.5mm, below: 5mm, facts(
    ("Reduces", [Tax invoice #strong(invoice.number) of #invoice.notice_date, by the receipts below]),
    ("Reason", wrapping(credit.reason)),
  ))
}

#let party(name, address, vat) = stack(
  spacing: 2.2mm,
  text(size: 11pt, weight: "bold", wrapping(name)),
  if address != none { wrapping(address) } else { text(fill: muted)[No address on file] },
  vat,
)
#let vat-number(number) = facts(("VAT number", wrapping(number)))

#grid(
  columns: (1fr, 1fr, 0.9fr, 1.15fr),
  column-gutter: 8mm,
  panel("Issued by", party(
    issuer.name,
    issuer.address,
    if issuer.vat_number != none { vat-number(issuer.vat_number) } else {
      text(fill: alert)[The issuer has no VAT number on file, so this #if credit == none [invoice] else [credit note] cannot support a VAT claim.]
    },
  )),
  panel("Issued to the " + holder, party(
    if recipient.name != none { recipient.name } else { recipient.account },
    recipient.address,
    if recipient.vat_number != none { vat-number(recipient.vat_number) } else {
      text(fill: muted)[No VAT number on file]
    },
  )),
  panel("Account", facts(
    ("Client code", wrapping(recipient.account)),
    ("Member code", wrapping(recipient.member)),
    ("Clearing member code", wrapping(recipient.clearing_member)),
  )),
  panel("Delivery", facts(
    (notice + " ref.", wrapping(invoice.reference)),
    ("Notice date", invoice.notice_date),
    ("Delivery date", invoice.delivery_date),
    ("Futures contract", invoice.contract),
    ("Number of contracts", invoice.contracts),
    ("Quantity", invoice.tons + " tons"),
  )),
)
#v(3mm)

#listing(
  (
    words("number", [Receipt number]),
    words("reference", if selling [Notice] else [Assigned by]),
    words("form", [P/E]),
    figures("tons", [Quantity\ (tons)]),
    words("operator", [Silo owner]),
    words("silo", [Silo location]),
    words("grade", [Grade]),
    words("origin", [Origin]),
    figures("storage_paid_to", [Storage\ paid to]),
    figures("storage_days", [Days\ storage]),
    figures("storage", [Storage\ due]),
    figures("location_differential", [Location\ differential]),
    figures("grade_discount", [Grade\ discount]),
    figures("origin_discount", [Origin\ discount]),
    figures("premium", if selling [Average\ premium] else [Premium]),
    figures("discount_per_ton", [Discount\ per ton]),
    figures("discount", [Total\ discount (R)]),
    ..if mixed-vat { (figures("vat_rate", [VAT]),) },
  ),
  invoice.rows,
  bracket: (title: [Rand per ton], first: "storage", last: "discount_per_ton"),
  totals: (number: "Total", tons: invoice.tons, discount: invoice.rows_discount),
)
#v(2mm)

#let vat-line(part) = {
  let name = if part.rate != none { "VAT at " + part.rate } else { "No VAT charged" }
  (if mixed-vat { name + " on " + part.net } else { name }, part.vat)
}
#let due(body) = table.cell(fill: accent, inset: (y: 2.6mm), text(size: 11pt, fill: white, strong(body)))

#let notes = {
  set text(size: 8.5pt, fill: muted)
  [Discount per ton is storage due, plus the location differential and the grade and origin discounts, less
    the premium. A negative discount adds to the invoice.]
  parbreak()
  if credit != none {
    [The sale of these receipts is cancelled, and they stay with their seller.]
    parbreak()
  }
  [P is a paper receipt and E an electronic one. Amounts are in South African rand.]
  if invoice.rounded_average {
    parbreak()
    [An average premium is shown to the nearest cent. The totals come from the premiums actually matched.]
  }
}

#let amount = if credit == none [invoice amount] else [amount credited]
#let total = if credit == none [Total due] else [Total no longer due]
#let fee = if credit == none [charged] else [credited]

#let amounts = table(
  columns: (1fr, auto),
  align: (left, right),
  inset: (x: 2.5mm, y: 1.7mm),
  stroke: (x, y) => (bottom: hairline),
  [Closing futures price per ton], invoice.price,
  [Gross #amount], invoice.gross,
  [Less total discount], invoice.discount,
  strong[Net #amount], strong(invoice.net),
  ..invoice.vat.map(vat-line).flatten(),
  due[#total #if selling [to] else [from] the #holder], due(invoice.total),
  ..if invoice.fee != none { ([Delivery fee, #fee separately and not in the total], invoice.fee) },
)

#block(breakable: false, grid(columns: (1fr, 125mm), column-gutter: 24mm, pad(top: 1.7mm, notes), amounts))
