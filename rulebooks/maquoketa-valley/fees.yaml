fees:
  returned-payment:
    - effective: 2016-09-01
      source: Electric Tariff 12.2
      label: Returned payment charge
      amount: 30.00
  nonpayment-reconnect:
    - effective: 2016-09-01
      source: Electric Tariff 12.3
      assumed: Regular time is the office's hours, without public holidays.
      label: Reconnection after non-payment
      amount: 50.00
      remote: 50.00
      after_hours: {amount: 75.00, opens: "07:30", closes: "16:00", holidays: US}
  meter-test:
    - effective: 2016-09-01
      source: Electric Tariff 13.2
      label: Meter test
      amount: 30.00
      per: meter
      plus_taxes: true
  referee-test:
    - effective: 2016-09-01
      source: Electric Tariff 13.21
      label: Referee meter test
      amount: 30.00
      per: meter
  reconnect:
    - effective: 2016-09-01
      source: Electric Tariff 15.4
      assumed: Regular time is the office's hours, without public holidays.
      label: Reconnection after a temporary disconnect
      amount: 50.00
      per: meter
      after_hours: {amount: 75.00, opens: "07:30", closes: "16:00", holidays: US}
      plus_taxes: true
  service-call:
    - effective: 2016-09-01
      source: Electric Tariff 17.3
      label: Service call
      plus_cost: true
      plus_taxes: true
  trip:
    - effective: 2016-09-01
      source: Electric Tariff 17.3
      assumed: Regular time is the office's hours, without public holidays.
      label: Trip charge
      amount: 50.00
      after_hours: {amount: 75.00, opens: "07:30", closes: "16:00", holidays: US}
      plus_taxes: true
  building-move:
    - effective: 2016-09-01
      source: Electric Tariff 18.3
      label: Application to move a building
      amount: 100.00
  wheeling:
    - effective: 2016-09-01
      source: Electric Tariff 25.5
      assumed: The tariff gives no price, so staff enter it. Section 26 taxes every charge.
      label: Wheeling
      plus_cost: true
      plus_taxes: true
  special-assessment:
    - effective: 2016-09-01
      source: Electric Tariff 28.02
      assumed: Section 26 taxes every charge.
      label: Special assessment
      plus_cost: true
      plus_taxes: true
  billable:
    - effective: 2016-09-01
      source: Electric Tariff 18.1, 18.2
      label: Damage or work at actual cost
      plus_cost: true

tampering:
  - effective: 2016-09-01
    source: Electric Tariff 6.11
    assumed: The tariff sets no fine for tampering, so only its costs are recovered.
    offenses: [{}]
    costs_fee: billable
    disconnects: true

approvals:
  - effective: 2016-09-01
    assumed: The tariff sets no approval limits, and no life for a refund check.
    adjustment_limit: 100.00
    refund_limit: 500.00
    check_stale_days: 180
