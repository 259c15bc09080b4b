# The tariff gives no loss factors. Staff enter each service's own in its terms.
losses:
  - effective: 2016-09-01
    source: Electric Tariff 28.7, 28.21, 28.22
    assumed: One meter adjustment covers both energy and demand.
    metering: {"7": Electric Tariff 28.7}
    riders: {pca-1: Electric Tariff 28.21, pca-2: Electric Tariff 28.22}

rate_misuse:
  111:
    - effective: 2016-09-01
      source: Electric Tariff 28.11
      assumed: >-
        A period that began before the twelve months is left as billed. A void rate has no basic
        charge.
      rebill_months: 12

green_price_notice:
  - effective: 2016-09-01
    source: Electric Tariff 28.16
    days: 60

mid_month_bills:
  - effective: 2016-09-01
    source: Electric Tariff 11.2
    assumed: >-
      Large accounts are those on the large power rates. A mid-month bill is its days' share of the
      month's charges on the usual estimate, with the latest power cost adjustment.
    revenue_classes: [large-power]
