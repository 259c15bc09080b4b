cost_sharing:
  - effective: 2016-09-01
    source: Electric Tariff 5.33 F3
    assumed: >-
      Each stretch of line is shared equally by those it serves. The tariff asks nothing of the
      member who attaches, so the cooperative pays the refund out of the advance.
    funded_by: utility
    years: 10
    counted_from: payment

lot_refunds:
  housing:
    - effective: 2016-09-01
      source: Electric Tariff 5.33 C3
      assumed: The contract's date is the day that its estimate was accepted.
      name: Housing development
      building: a dwelling
      years: 10
      percent: 80
      at_most_use: {months: 36, price: 0.03}
  commercial:
    - effective: 2016-09-01
      source: Electric Tariff 5.33 D3
      assumed: The contract's date is the day that its estimate was accepted.
      name: Commercial or industrial development
      building: a building
      years: 10
      percent: 50

extension_discount:
  - effective: 2016-09-01
    source: Electric Tariff 5.33 F4
    assumed: >-
      The discount is a credit after taxes. The period in which the 36 months end earns it for its
      days before that.
    price: 0.03
    months: 36
    excluded_rates: ["111"]
