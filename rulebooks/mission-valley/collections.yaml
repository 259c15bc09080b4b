collections:
  - effective: 2026-01-18
    source: Operations Manual 1.5d, 1.5e, 1.5g, 2.2a
    assumed: >-
      The manual says only "5% of bill", which is read as its unpaid service charges. It gives the
      final notice no due date, and does not say that an old notice is sent again.
    days_after_due: 5
    late_charge:
      label: Late fee
      source: Operations Manual 1.5d, Appendix A
      percent: 5
      minimum: 10.00
      base: bill
    reminder:
      label: Friendly Reminder
      source: Operations Manual 2.2a
      to_pay: {days: 7, working: true}
    final_notice:
      label: Final disconnect notice
      source: Operations Manual 2.2a
      after: {days: 2, working: true}
      to_pay: {days: 4, working: true}
      fee: penalty
      resend_after_days: 30
      rights:
        - If you cannot pay it all, call before the date above and ask for a payment agreement.
        - We do not disconnect from November through March, or on days of extreme heat or cold.
        - If an assistance program has approved you, make sure that it has told us.
        - Tell us about a serious illness, a deployment or any other hardship in your home.
        - If you think a bill is wrong, tell us and pay the part that you agree with. You can
          complain in writing to the Customer Service Manager, and appeal the answer.
    disconnect_list:
      label: Disconnect list
      source: Operations Manual 1.5g, 2.2a
      fees: [penalty, disconnect-list]

disconnection:
  - effective: 2026-01-18
    source: Operations Manual 3.2a, 3.2d
    assumed: >-
      Cuts are made in office hours and not on holidays. One call is the least that is reasonable.
      The manual does not say what size of list needs a manager.
    hours: {opens: "07:00", closes: "17:30", holidays: US}
    attempts: 1
    review: true

protections:
  winter:
    - effective: 2026-01-18
      source: Operations Manual 3.2b
      label: Winter
      everyone: true
      season: {first: 11-01, last: 03-31}
  medical-phone:
    - effective: 2026-01-18
      source: Operations Manual 3.2a
      assumed: The manual gives no terms, so this allows 5 days for the written statement to follow a call.
      label: Medical, by phone
      evidence: Who called, for which doctor or health official, and about whom
      days: 6
  medical:
    - effective: 2026-01-18
      source: Operations Manual 3.2a
      assumed: The manual gives no terms, so this gives 30 days for a danger to health.
      label: Medical certificate
      evidence: A doctor's or health official's written statement
      days: 30
  energy-assistance:
    - effective: 2026-01-18
      source: Operations Manual 1.12g
      assumed: The manual gives no terms, so this gives 30 days for assistance to arrive.
      label: Energy assistance
      evidence: The program's approval, by letter, email or phone
      days: 30
  pledge:
    - effective: 2026-01-18
      source: Operations Manual 1.12g
      assumed: The manual gives no terms, so this gives 30 days for a pledge to be paid.
      label: Pledge
      evidence: Who pledged how much, and its reference
      days: 30
  deployment:
    - effective: 2026-01-18
      assumed: The manual is silent, so this covers a deployment and 90 days after it.
      label: Military deployment
      evidence: Who is deployed, and their dates
      days_after_end: 90
  dispute:
    - effective: 2026-01-18
      assumed: The manual is silent, so this covers a dispute until it is decided, if the rest is paid.
      label: Dispute
      evidence: What the customer says is wrong
      is_dispute: true
  regulator-review:
    - effective: 2026-01-18
      assumed: The manual is silent, so this waits for an outside body's review.
      label: Outside review
      evidence: Who is reviewing the case, and its number
  hardship:
    - effective: 2026-01-18
      source: Operations Manual 3.2a
      assumed: The manual gives no terms, so this lets a representative give 14 days or more.
      label: Special circumstances
      evidence: What you know, and how
      days: 14

arrears_limit:
  - effective: 2026-01-18
    source: Operations Manual 3.2d
    assumed: Large General Services are the three large rates, as for deposits.
    rates: [large-general, large-commercial, nlsl]
    months: 1
