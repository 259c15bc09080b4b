collections:
  - effective: 2016-09-01
    source: Electric Tariff 6.12, 11.3, 12.1
    days_after_due: 1
    late_charge:
      label: Late payment charge
      source: Electric Tariff 11.32, 11.33
      percent: 1.5
      base: past_due
      forgiven_per_year: 1
    final_notice:
      label: 12-day disconnect notice
      source: Electric Tariff 6.12(5)B, 12.1
      to_pay: {days: 12}
      rights:
        - Can't pay it all? Households can ask to spread it over 12 months or more. If a plan is
          broken, one day's notice is enough to disconnect, but a second plan may be open to you.
        - Applying for energy assistance? Tell us before you are disconnected, and we wait 30 days.
          Once your community action agency certifies you, you stay on from November 1 through April 1.
        - Would losing power endanger someone's health? A doctor or public health official can call
          us, then write within 5 days. We then wait 30 days.
        - Think the bill is wrong? Tell us and pay the part that you agree with. We wait until 45
          days after the bill's date.
        - Is a head of your household deployed? Tell us, and you stay on until 90 days after it ends.
        - We disconnect only on weekdays from 6 a.m. to 2 p.m., never on a holiday, and not when 20°F
          or colder is forecast. We try to reach you first. From November 1 through April 1, if we
          cannot, we leave a notice on your door.
        - To be reconnected, pay what you owe or agree to a plan. We aim for the same day, or 11 a.m.
          the next. There is a fee, which can be higher after hours.
        - You may call us collect. For more help, call the Iowa Utilities Board at 1-877-565-4450, or
          write to 1375 East Court Avenue, Room 69, Des Moines IA 50319-0069. Iowa Legal Aid,
          1-800-532-1275, helps low-income households for free.
    disconnect_list:
      label: Disconnect list
      source: Electric Tariff 6.12(5)
    back_bills_excused_by: Electric Tariff 6.2(5), 6.2(6)

changed_due_dates:
  - effective: 2016-09-01
    source: Electric Tariff 11.34
    assumed: >-
      Monthly use is the mean of the last year. The new date is never earlier than the usual one.
    classes: [residential]
    under_kwh: 3000

disconnection:
  - effective: 2016-09-01
    source: Electric Tariff 6.12(5)D
    assumed: >-
      The rules for residences are followed for every account. A diligent attempt is two tries, and a
      representative reviews each account. The tariff does not say what size of list needs a manager.
    hours: {opens: "06:00", closes: "14:00", source: Electric Tariff 6.12(5)F}
    attempts: 2
    door_posting: {days_before: 1, season: {first: 11-01, last: 04-01}}
    contact_landlord: true
    tenant_posting_days: 2
    review: true

protections:
  medical-phone:
    - effective: 2016-09-01
      source: Electric Tariff 6.12(5)H
      label: Medical, by phone
      evidence: Who called, for which physician or public health official, and about whom
      # The day of the call, and five for the written statement.
      days: 6
      restores_within_days: 14
  medical:
    - effective: 2016-09-01
      source: Electric Tariff 6.12(5)H
      label: Medical certificate
      evidence: A physician's or public health official's statement of who is in danger, why and for how long
      days: 30
      restores_within_days: 14
  assistance-applied:
    - effective: 2016-09-01
      source: Electric Tariff 6.12(5)I
      assumed: The 30 days are given at any time of year.
      label: May qualify for energy assistance
      evidence: Who said that the household may qualify
      days: 30
  energy-assistance:
    - effective: 2016-09-01
      source: Electric Tariff 6.12(5)I
      assumed: A household certified before the winter also gets the 30 days.
      label: Certified for energy assistance
      evidence: The community action agency's certification
      season: {first: 11-01, last: 04-01}
      days: 30
  pledge:
    - effective: 2016-09-01
      assumed: The tariff is silent, so this gives 30 days for a pledge to be paid.
      label: Pledge
      evidence: Who pledged how much, and its reference
      days: 30
  deployment:
    - effective: 2016-09-01
      source: Electric Tariff 6.12(5)J
      label: Military deployment
      evidence: Which head of the household is deployed, and their dates
      days_after_end: 90
  dispute:
    - effective: 2016-09-01
      source: Electric Tariff 6.12(5)E
      label: Dispute
      evidence: What the member says is wrong, and any request of the Iowa Utilities Board for more time
      is_dispute: true
      days: 45
      extension_days: 60
  regulator-review:
    - effective: 2016-09-01
      source: Electric Tariff 12.11
      label: Iowa Utilities Board review
      evidence: The Board's case number
  hardship:
    - effective: 2016-09-01
      assumed: The tariff is silent, so this lets a representative give 14 days or more.
      label: Special circumstances
      evidence: What you know, and how
      days: 14

moved_debts:
  - effective: 2016-09-01
    source: Electric Tariff 6.2(3), 6.2(4)
    assumed: >-
      A class of service is a revenue class. Any debt taken on for another member is treated as a
      guarantor's.
    from_another_customer: true
    from_another_class: true

unpaid_deposits:
  - effective: 2016-09-01
    source: Electric Tariff 3.36, 6.2(7)
    assumed: The 12 days' notice follows the 12 days that the member has to pay the deposit.
    notice_days: 12
    spared_season: {first: 11-01, last: 04-01}
    spared_classes: [residential]

gross_amounts:
  - {effective: 2016-09-01, source: Electric Tariff 11.1}
