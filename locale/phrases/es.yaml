# Text that Meterbook writes in English and stores, in Spanish. See docs/languages.md.
# Model-written: an AI model translated it, and no person has checked it.
# {1} stands for any part of a sentence, and {n1} for a figure.

# Counts and lists
"{n1} day": "{n1} día"
"{n1} days": "{n1} días"
"{n1} month": "{n1} mes"
"{n1} months": "{n1} meses"
"{n1} bill": "{n1} factura"
"{n1} bills": "{n1} facturas"
"{n1} payment": "{n1} pago"
"{n1} payments": "{n1} pagos"
"{n1} change": "{n1} cambio"
"{n1} changes": "{n1} cambios"
"{n1} fixture": "{n1} luminaria"
"{n1} fixtures": "{n1} luminarias"
"{n1} block": "{n1} bloque"
"{n1} blocks": "{n1} bloques"
"{n1} services": "{n1} servicios"
"{n1} credit": "{n1} a favor"
"{1} to {2}": "{1} a {2}"
"{1} and {2}": "{1} y {2}"
"{1} or {2}": "{1} o {2}"
"by {1}": "a más tardar el {1}"
"through {1}": "hasta el {1} inclusive"
None: Ninguno
Assumed in the rulebook: Supuesto en el reglamento

# The bill
Actual: Real
By you: Suya
Averaged: Promedio
Intervals: Intervalos
ESTIMATED: ESTIMADA
estimated: estimado
Previous balance: Saldo anterior
Payments received: Pagos recibidos
Adjustments: Ajustes
Balance forward: Saldo pendiente
New charges: Cargos nuevos
"The {1} lines above: {2}": "Las {1} líneas anteriores: {2}"
At the start: Al inicio
Used on this bill: Usado en esta factura
Expired: Caducado
Added: Agregado
In your bank now: Ahora en su banco
"{n1} kWh in {2}": "{n1} kWh en {2}"
"There is no {1} bill to compare.": "No hay factura de {1} para comparar."
"last {1}": "{1} pasado"
"We estimated {1} kWh a day": "Estimamos {1} kWh al día"
"You used {1} kWh a day": "Consumió {1} kWh al día"
"The same daily use as {1}": "Igual uso diario que en {1}"
"{n1} more daily use than {2}": "{n1} más al día que en {2}"
"{n1} less daily use than {2}": "{n1} menos al día que en {2}"
Main account: Cuenta principal
On-peak kWh: kWh pico
Off-peak kWh: kWh no pico
kWh received: kWh recibidos
On-peak kW: kW pico
Off-peak kW: kW no pico
Coincident kW: "kW coincid."
Power factor: "Factor pot."
"You have a credit of {n1}.": "Tiene un saldo a favor de {n1}."
See your closing letter: Vea su carta de cierre
It goes toward your next bill: Se aplica a su próxima factura

# Charges and their workings
average use: consumo promedio
average daily use: consumo diario promedio
"Estimated from the {1} of {2} ({3}).": "Estimado a partir del {1} de {2} ({3})."
"It is adjusted for weather: {n1} degree days a day, against {n2} then ({3}).":
  "Se ajusta por el clima: {n1} grados-día al día, frente a {n2} de entonces ({3})."
"It is not adjusted for weather, for lack of degree days to compare.":
  "No se ajusta por el clima, por falta de grados-día para comparar."
"Metered use is multiplied by {n1} for losses between the meter and the delivery point ({2}).":
  "El consumo medido se multiplica por {n1} por las pérdidas entre el medidor y el punto de entrega ({2})."
"Multiplied by {n1} for the lower losses of delivery at high voltage.":
  "Se multiplica por {n1} por las menores pérdidas de la entrega en alto voltaje."
No charge on this rate: Sin cargo en esta tarifa
"This rate is void, so this meter's use is billed on the main meter.":
  "Esta tarifa quedó anulada, por lo que el consumo de este medidor se factura en el medidor principal."
"Misuse found on {1} voids the rate ({2}).": "El uso indebido detectado el {1} anula la tarifa ({2})."
The price of green energy is changing: Cambia el precio de la energía verde
Mid-month bill: Factura de mitad de mes
"Mid-month bill, up to {1}": "Factura de mitad de mes, hasta el {1}"
"Mid-month bill withdrawn: {1}": "Factura de mitad de mes retirada: {1}"
Already billed mid-month: Ya facturado a mitad de mes
Left to take off: Pendiente de descontar
"The month would come to {n1}, and {n2} of its {n3} days to {n4}.":
  "El mes sumaría {n1}, y {n2} de sus {n3} días, {n4}."
"{n1} of that is already billed.": "De eso, {n1} ya se facturó."
"The part of {n1} kW that is above the on-peak {n2} kW.":
  "La parte de los {n1} kW que supera los {n2} kW de las horas pico."
"The power factor of {1}% is not charged for in this period.":
  "El factor de potencia del {1}% no se cobra en este período."
"The measured {1} kW is raised {2}% because the power factor, {3}%, is below {4}%.":
  "Los {1} kW medidos se aumentan un {2}% porque el factor de potencia, {3}%, es menor que el {4}%."
"Billed at {1}% of the {2} kW of {3}, which is more than this period's {4} kW.":
  "Se factura el {1}% de los {2} kW de {3}, que es más que los {4} kW de este período."
"No month of the season has been measured yet.":
  "Aún no se ha medido ningún mes de la temporada."
"Average of {1}.": "Promedio de {1}."
"Prorated for {1} of service in a {2}-day cycle.":
  "Prorrateado por {1} de servicio en un ciclo de {2} días."
"Prorated for {1}; a month is {2}.": "Prorrateado por {1}; un mes tiene {2}."
"This bill covers {1} months.": "Esta factura cubre {1} meses."
"Prorated for {1} of service.": "Prorrateado por {1} de servicio."
"This price applies to {1} of the {2} days, from {3}.":
  "Este precio se aplica a {1} de los {2} días, desde el {3}."
"Sample prices, not the utility's own": "Precios de ejemplo, no los de la empresa"
"Tier limits are per kW, for {n1} kW.": "Los límites de los tramos son por kW, para {n1} kW."
"These hours have {1}/{2} of each tier.":
  "A estas horas les corresponde {1}/{2} de cada tramo."
"Tier limits are daily amounts for {1}.":
  "Los límites de los tramos son cantidades diarias para {1}."
"Tier limits are × {1}.": "Los límites de los tramos son × {1}."
"The price is per kW for each day.": "El precio es por kW y por día."
"The charges above come to {1}; on rate {2} they would be {3}.":
  "Los cargos anteriores suman {1}; con la tarifa {2} serían {3}."
"The minimum is {1}.": "El mínimo es {1}."
"The charges above come to {n1}.": "Los cargos anteriores suman {n1}."
"The fixtures are taken to use {1} kWh.": "Se considera que las luminarias consumen {1} kWh."
"{n1} kWh blocks": "bloques de {n1} kWh"
"over {n1} {2}": "más de {n1} {2}"
"first {n1} {2}": "primeros {n1} {2}"
"next {n1} {2}": "siguientes {n1} {2}"
Basic charge: Cargo básico
Energy: Energía
Demand: Demanda
Price cap credit: Crédito por tope de precio
Amount to reach the minimum bill: Monto para llegar a la factura mínima
Primary delivery discount: Descuento por entrega en primaria
Green energy: Energía verde
Energy we bought from you: Energía que le compramos
sample: ejemplo
sample prices: precios de ejemplo
"You used {n1} kWh and sent back {n2} kWh": "Consumió {n1} kWh y devolvió {n2} kWh"
"{n1} kWh came from your bank": "{n1} kWh salieron de su banco"
"{n1} kWh went into your bank": "{n1} kWh entraron en su banco"
"Lost energy, at the rate's lowest price": "Energía perdida, al precio más bajo de la tarifa"

# Messages on the bill
"Autopay cannot pay this bill. Please pay it another way.":
  "El pago automático no puede cubrir esta factura. Páguela de otra forma."
"Autopay: we will take any amount due from your {1} on {2}. You do not need to send a payment.":
  "Pago automático: cobraremos lo que deba de su {1} el {2}. No necesita enviar un pago."
"Autopay: we will take any amount due from your {1} on {2}, up to your limit of {n3}. Please pay any rest.":
  "Pago automático: cobraremos lo que deba de su {1} el {2}, hasta su límite de {n3}. Pague usted el resto."
"checking account ending {n1}": "cuenta de cheques que termina en {n1}"
"savings account ending {n1}": "cuenta de ahorros que termina en {n1}"
"test card ending {n1}": "tarjeta de prueba que termina en {n1}"
"{1} ending {n2}": "{1} que termina en {n2}"
Already billed with the season: Ya facturado con la temporada
"Put off to the season's end": Aplazado al fin de temporada
Credit used for the season: Saldo usado para la temporada
"Your {1} so far, not yet due": "Su {1} hasta hoy, aún sin vencer"
"{1}, now due": "{1}, a pagar ahora"
"Left of the {1}": "Resto de la {1}"
"This bill asks for the {1} that is unpaid from the {2}'s earlier bills ({3}).":
  "Esta factura pide los {1} que faltan por pagar de las facturas anteriores de la {2} ({3})."
"The {1}'s charges on this bill are for your information ({2}).":
  "Los cargos de la {1} en esta factura son solo informativos ({2})."
"This bill is for your information ({1}).": "Esta factura es solo informativa ({1})."
"Your payments cover the {1} so far.": "Sus pagos cubren la {1} hasta ahora."
"After your payments, the {1} has come to {n2}. You may pay any part of it now, or wait: your {3} bill will ask for the rest, due by {4}.":
  "Descontados sus pagos, la {1} suma {n2}. Puede pagar una parte ahora o esperar: su factura del {3} pedirá el resto, con vencimiento el {4}."
The rest of your payment agreement: El resto de su acuerdo de pago
"This final bill asks for the {n1} left on your agreement ({2}).":
  "Esta factura final pide los {n1} que quedan de su acuerdo ({2})."
"Payment agreement, {1} of {2}": "Acuerdo de pago, {1} de {2}"
"To keep your payment agreement, pay this bill by {1} ({2}).":
  "Para mantener su acuerdo de pago, pague esta factura a más tardar el {1} ({2})."
"Left on your agreement, not yet due": "Resto de su acuerdo, aún sin vencer"
"As you asked, this bill is due on {1} ({2}).":
  "Como usted pidió, esta factura vence el {1} ({2})."

# Payments and adjustments
Cash: Efectivo
Check: Cheque
"check {1}": "cheque {1}"
Money order: Giro postal
"money order {1}": "giro postal {1}"
Certified check: Cheque certificado
"certified check {1}": "cheque certificado {1}"
Bank draft: Débito bancario
"bank draft {1}": "débito bancario {1}"
Card: Tarjeta
"card {1}": "tarjeta {1}"
Assistance: Ayuda
"assistance {1}": "ayuda {1}"
Payroll deduction: Descuento de nómina
"payroll deduction {1}": "descuento de nómina {1}"
"Payment by {1}": "Pago con {1}"
"made {1}": "hecho el {1}"
Account balance: Saldo de la cuenta
Deposit: Depósito
Adjustment: Ajuste
Refund: Reembolso
"Bill for {1}": "Factura de {1}"
"Corrected bill for {1}": "Factura corregida de {1}"
"Moved to account {1}": "Pasado a la cuenta {1}"
"From account {1}": "De la cuenta {1}"
"Deposit returned after {n1} months of prompt payment":
  "Depósito devuelto tras {n1} meses de pago puntual"
"Deposit of {n1} moved to account {2}": "Depósito de {n1} pasado a la cuenta {2}"
"Deposit of {n1} from account {2}": "Depósito de {n1} de la cuenta {2}"
Interest on deposit: Intereses del depósito
"Deposit refund of {n1}": "Reembolso de depósito de {n1}"
"Award on complaint {n1} by the {2}": "Abono por la queja {n1}, decidido por {2}"
Canceled with its bill: Anulado con su factura
Part of the correction that is not billed: Parte de la corrección que no se factura
"Put toward the {1}": "Aplicado a la {1}"
"Credit from correcting the {1}": "Abono por corregir la {1}"
"The {1} is over, and its charges are now due": "La {1} terminó y sus cargos ya deben pagarse"
Deposit payment reversed after the deposit was used:
  Pago del depósito revertido después de usarse el depósito
"{1} from the previous system": "{1} del sistema anterior"
Moved to your payment agreement: Pasado a su acuerdo de pago
"{n1} of {n2} in past-due service charges": "{n1} de {n2} en cargos de servicio vencidos"
"at least {n1}": "como mínimo {n1}"
Payment returned by the bank: Pago devuelto por el banco
The bank wrote that the returned payment was its mistake:
  El banco escribió que el pago devuelto fue un error suyo

# Titles of letters
Your power has been disconnected: Se le cortó la electricidad
Payment agreement: Acuerdo de pago
Payment offer refused: Oferta de pago rechazada
Payment agreement broken: Acuerdo de pago incumplido
Service at your property may be disconnected: El servicio de su propiedad podría cortarse
Notice before referral: Aviso previo a la remisión de la deuda
Correction to your bills: Corrección de sus facturas
Returned payment: Pago devuelto
Your e-check: Su cheque electrónico
Deposit receipt: Recibo de depósito
Your card is expiring: Su tarjeta está por vencer
Your card did not pay your bill: Su tarjeta no pagó su factura
Your autopay: Su pago automático
Autopay has stopped: El pago automático se detuvo
Part of your bill is unpaid: Parte de su factura está sin pagar
Your demand may change your rate: Su demanda podría cambiar su tarifa
Your rate is changing: Su tarifa va a cambiar
About your request for another rate: Sobre su solicitud de otra tarifa
Meter tampering: Manipulación del medidor
Deposit returned: Depósito devuelto
Co-signer released: Cofirmante liberado
Deposit transfer: Traspaso de depósito
Deposit required: Se requiere un depósito
Your refund: Su reembolso
Uncashed refund: Reembolso sin cobrar
We have your complaint: Recibimos su queja
Your complaint has been passed on: Su queja pasó a la siguiente instancia
We have your appeal: Recibimos su apelación
Your complaint is withdrawn: Su queja fue retirada
Decision on your complaint: Decisión sobre su queja
"Notice of a customer's complaint": Aviso de la queja de un cliente
Electric service contract: Contrato de servicio eléctrico
We cannot start your service: No podemos iniciar su servicio
Service is changing at your property: El servicio de su propiedad va a cambiar
Your service will stop: Su servicio va a terminar
Your account is closed: Su cuenta está cerrada
Your meter test results: Resultados de la prueba de su medidor
You can claim a refund: Puede reclamar un reembolso
Online access to your account: Acceso en línea a su cuenta

# Inside letters
Reminder: Recordatorio
Final notice: Aviso final
On a signed form: En un formulario firmado
Online: En línea
Credit reference: Referencia de crédito
Co-signer: Cofirmante
Landlord is responsible: Responde el propietario
Prepay: Prepago
"The utility's action stands": Se mantiene la decisión de la empresa
A change of policy is recommended: Se recomienda un cambio de norma
"Nothing was left to pay.": "No quedaba nada por pagar."
"{1} was already paid or credited.": "Ya se habían pagado o abonado {1}."
"{n1} is in dispute.": "Hay {n1} en disputa."
"The most that autopay may take is {1}.":
  "Lo máximo que puede cobrar el pago automático es {1}."
"We have credited {1} to your account.": "Abonamos {1} a su cuenta."
"We have added {1} to your account.": "Cargamos {1} a su cuenta."
"Your balance has not changed.": "Su saldo no ha cambiado."
"The meter had failed, so its error could not be measured.":
  "El medidor había fallado, así que no se pudo medir su error."
"Average accuracy is ({1} × {2}% at full load + {3}% at light load) ÷ {4} = {5}%. That is {6}, and the limit is {7}%.":
  "La precisión promedio es ({1} × {2}% a plena carga + {3}% a carga ligera) ÷ {4} = {5}%. Resultado: {6}; el límite es del {7}%."
"It is outside that limit at one load, but within it on average.":
  "Está fuera de ese límite con una carga, pero dentro de él en promedio."
"Demand is {1}, and the limit is {2}%.": "Demanda: {1}; el límite es del {2}%."
"With no load, it creeps {1} at {2} watts.": "Sin carga, gira en vacío {1} a {2} vatios."
"{n1} fast": "{n1} de más"
"{n1} slow": "{n1} de menos"
forward: hacia adelante
backward: hacia atrás
"This applies from {1}.": "Esto se aplica desde el {1}."
"Nothing is back billed: that had to be done by {1}":
  "No se factura nada con retroactividad: debía hacerse a más tardar el {1}"
"Refunds reach back at most {n1} months from the test, to {2} ({3}).":
  "Los reembolsos abarcan como máximo {n1} meses antes de la prueba, hasta el {2} ({3})."
"Back bills reach back at most {n1} months from the test, to {2} ({3}).":
  "Los cobros retroactivos abarcan como máximo {n1} meses antes de la prueba, hasta el {2} ({3})."
"The error is known to have begun on {1}.": "Se sabe que el error comenzó el {1}."
"the meter was installed on {1}": "se instaló el medidor el {1}"
"the meter was last tested on {1}": "se probó el medidor por última vez el {1}"
"Creep is counted since {1}.": "El giro en vacío se cuenta desde que {1}."
"Nobody knows when the error began, so it counts for half of the {1} days since {2}: {3} days, from {4}.":
  "No se sabe cuándo comenzó el error, así que cuenta por la mitad de los {1} días desde que {2}: {3} días, desde el {4}."
"{1} or more payments were dishonored within {2} months":
  "se rechazaron {1} o más pagos en {2} meses"
until it is ended: hasta que se dé por terminada
"{1}: no disconnection {2}.": "{1}: no habrá corte {2}."
"This goes by past bills at this address.": "Se basa en las facturas anteriores de esta dirección."
"The set amount for this kind of service.": "El monto fijo para este tipo de servicio."
"The location's highest bill in the last 12 months, for {1}.":
  "La factura más alta del inmueble en los últimos 12 meses, la de {1}."
"{1} at an estimated {2} a month.": "{1} a un estimado de {2} al mes."
"{1} at the location's average: {2} over {3} billed.":
  "{1} al promedio del inmueble: {2} en {3} facturados."
"{n1} days at {n2}": "{n1} días al {n2}"

# Notices of debt, and reconnection
"The bill due {1}": "La factura que vencía el {1}"
"The earlier balance due {1}": "El saldo anterior que vencía el {1}"
"The amount due {1}": "El monto que vencía el {1}"
"The deposit asked for on {1}": "El depósito solicitado el {1}"
"Gross amount, if paid late": "Monto bruto, si paga tarde"
"Moved from another account, and not needed first":
  "Traspasado de otra cuenta; no hace falta pagarlo antes"
"The payment returned {1}": "El pago devuelto el {1}"
now: ahora
Everything owed: Todo lo adeudado
Past-due charges and fees: Cargos vencidos
"The debt follows the arrangement, and any fee goes on the next bill":
  "La deuda sigue lo acordado, y cualquier cargo va en la próxima factura"
Arranged: Acordado
Already paid toward this: Ya pagado a cuenta
Estimated energy for the coming season: Energía estimada para la próxima temporada
It goes toward those bills: Se aplica a esas facturas

# Notes on a service
"Demand was over {n1} kW in {n2} of {n3} months. The rate changes at {n4}.":
  "La demanda superó los {n1} kW en {n2} de {n3} meses. La tarifa cambia al llegar a {n4}."
"No meter was set yet. The basic charge runs from the day the line was energized.":
  "Aún no había medidor. El cargo básico corre desde el día en que se energizó la línea."
"Service from {1} to {2} is not billed: back billing is limited to {3} months ({4}). Use is shared by days.":
  "El servicio del {1} al {2} no se factura: el cobro retroactivo se limita a {3} meses ({4}). El consumo se reparte por días."
"{n1} kWh billed as {2} are taken off this meter's use.":
  "Los {n1} kWh facturados como {2} se restan del consumo de este medidor."
"{n1} kWh billed as {2} are taken off this meter's use, from each time of day in proportion.":
  "Los {n1} kWh facturados como {2} se restan del consumo de este medidor, en proporción a cada horario."

# Credits and rebates
Your seasonal credit: Su crédito de temporada
Please renew your credit: Por favor, renueve su crédito
Your credit has ended: Su crédito terminó
Your rebate application: Su solicitud de reembolso
Rebate: Reembolso
"for {n1} kWh in {n2}": "por {n1} kWh en {n2}"
"We took {n1} off this bill for your credit ({2}).":
  "Descontamos {n1} de esta factura por su crédito ({2})."
"The credit is never more than the bill's charges for service.":
  "El crédito nunca supera los cargos por servicio de la factura."

# Budget plans, payroll deduction and prepay
Your budget plan: Su plan de pagos nivelados
Your new plan amount: El nuevo monto de su plan
Your budget plan has ended: Su plan de pagos nivelados terminó
one bill: una factura
"Going by last year, {n1} is to come on the {2} left before the yearly review.":
  "Según el año pasado, vendrán {n1} en lo que queda antes de la revisión anual ({2})."
"{n1} a month would cover both.": "Con {n1} al mes se cubrirían ambos."
"The plan is even with the actual charges.": "El plan coincide con los cargos reales."
"The plan is {n1} ahead of the actual charges.":
  "El plan va {n1} por delante de los cargos reales."
"The plan is {n1} behind the actual charges.":
  "El plan va {n1} por detrás de los cargos reales."
"{1} ended: balance due": "{1}, fin del plan: saldo a pagar"
"{1} ended: credit returned": "{1}, fin del plan: saldo a favor devuelto"
"The service ended.": "El servicio terminó."
"Budget plan settled again, after a bill was canceled":
  "Plan liquidado de nuevo, tras anularse una factura"
"Running difference on your plan, not yet due":
  "Diferencia acumulada de su plan, aún sin vencer"
Running difference on your plan: Diferencia acumulada de su plan
This final bill settles your plan: Esta factura final liquida su plan
"This bill settles your plan's year": Esta factura liquida el año de su plan
"Your plan asks for {1} a month.": "Su plan pide {1} al mes."
"Your plan amount changes to {1} after this bill.":
  "El monto de su plan cambia a {1} después de esta factura."
Already settled with your plan: Ya liquidado con su plan
"Leveled to your plan amount, {1}": "Nivelado a su plan, {1}"
"{1}: your plan amount is {n2}, and the actual charges are {n3} ({4}).":
  "{1}: el monto de su plan es {n2} y los cargos reales son {n3} ({4})."
"Your plan's credit": Saldo a favor de su plan
"Your plan's balance, now due": "Saldo de su plan, a pagar ahora"
"less {n1} from earlier bills": "menos {n1} de facturas anteriores"
"plus {n1} from earlier bills": "más {n1} de facturas anteriores"
"{1}: actual charges of {n2}, {3} ({4}).": "{1}: cargos reales de {n2}, {3} ({4})."
"If you would rather have your credit refunded, tell us.":
  "Si prefiere que le reembolsemos su saldo a favor, díganoslo."
Your payroll deduction: Su descuento de nómina
Payroll deduction has ended: El descuento de nómina terminó
"{1} through {2}": "{1} a {2}"
trued up to the monthly rate: ajustado a la tarifa mensual
"Prepay for {1}": "Prepago de {1}"
Prepay service agreement: Acuerdo de servicio de prepago
Prepay account closed: Cuenta de prepago cerrada
Already taken from your prepay balance: Ya descontado de su prepago
Taken for later days: Descontado por días posteriores
"Old debt, now due": "Deuda anterior, a pagar ahora"
Old debt: Deuda anterior

# Construction and generators
Final cost of construction: Costo final de la construcción
Notice of removal: Aviso de retiro
Construction estimate: Presupuesto de construcción
Refund on your line: Reembolso por su línea
Advance waived: Anticipo dispensado
"Overhead, {1}% of {2}": "Gastos generales, {1}% de {2}"
"Service drop of {1} ft": "Acometida de {1} pies"
"{1}, which the customer installs and owns": "{1}, que el cliente instala y posee"
"the first {n1} ft free": "los primeros {n1} pies gratis"
"Adverse conditions, whole length": "Condiciones adversas, todo el tramo"
base charge: cargo base
"Less an equal new {1} of {2} ft": "Menos una instalación nueva igual ({1}) de {2} pies"
"Its value left, {1} of {2} years": "Su valor restante, {1} de {2} años"
"Less our part, leaving {1}": "Menos nuestra parte, y queda {1}"
"A modification costs the larger of {1} of the new facilities, {2}, and their cost less the depreciation of the old ones, {3} ({4}).":
  "Una modificación cuesta lo que sea mayor: el {1} de las instalaciones nuevas, {2}, o su costo menos la depreciación de las antiguas, {3} ({4})."
"No charge: the customer did not cause the hazard": "Sin cargo: el cliente no causó el peligro"
"Safety modification, charged at {1}%": "Modificación de seguridad, cobrada al {1}%"
Your generator is approved: Su generador fue aprobado
You may connect your generator: Ya puede conectar su generador
"Energy sent back is banked, kWh for kWh":
  "La energía devuelta se acumula en su banco, kWh por kWh"
"Energy sent back is bought, as a credit on the bill":
  "La energía devuelta se compra, como abono en la factura"
New extension: Extensión nueva
Upgrade: Mejora
Relocation or conversion: Reubicación o conversión
Temporary service: Servicio temporal
Lighting: Alumbrado
Structure move: Traslado de una estructura
Development: Urbanización
Interconnection: Interconexión
service: acometida
line: línea
Line extension discount: Descuento por extensión de línea
"{n1} kWh at {n2}": "{n1} kWh a {n2}"
up to what is left of the advance: hasta lo que queda del anticipo
"Your line extension discount is {n1} ({2}).":
  "Su descuento por extensión de línea es de {n1} ({2})."
"Your advance has now been paid back in full.": "Su anticipo ya se le devolvió por completo."
"This is the last one.": "Este es el último."
"It goes on until {1}, or until the {n2} left of your advance is paid back.":
  "Sigue hasta el {1}, o hasta que se le devuelvan los {n2} que quedan de su anticipo."

# How a plan's amount is worked out
A change to your plan: Un cambio en su plan
"The use for {1} comes to {n2} at today's prices, or {n3} a month.":
  "El consumo de {1} suma {n2} a los precios de hoy, o {n3} al mes."
"The {n1} kWh used count as {n2} kWh, as they would in normal weather.":
  "Los {n1} kWh consumidos cuentan como {n2} kWh, como sería con un clima normal."
"{1} is taken at its forecast for the year, {n2} a kWh.": "{1}: se usa su pronóstico para el año, {n2} por kWh."
"{1} is taken at its forecast for the year, {n2} a kW.": "{1}: se usa su pronóstico para el año, {n2} por kW."
"The bills for {1} came to {n2}, or {n3} a month.":
  "Las facturas de {1} sumaron {n2}, o {n3} al mes."
"This goes by past use at this address.": "Se basa en el consumo anterior en esta dirección."
"It counts the previous occupant's, so we cannot show the figures.":
  "Incluye el del ocupante anterior, por lo que no podemos mostrar las cifras."
"{n1} could not be priced again, and count as billed.":
  "{n1} no se pudieron recalcular y cuentan tal como se facturaron."
"times {n1}": "por {n1}"
"to the nearest {n1}": "redondeado a múltiplos de {n1}"
"That, {1}, is {n2}.": "Eso, {1}, da {n2}."
"The account moved to prepay.": "La cuenta pasó a prepago."
the year is settled: el año queda liquidado
"{1} sends us your plan amount in two payroll deductions ({2}).":
  "{1} nos envía el monto de su plan en dos descuentos de nómina ({2})."
"Pay only what this bill asks beyond that.":
  "Pague solo lo que esta factura pida además de eso."

# Corrections, and the reasons for fees
"Canceled bill for {1}": "Factura anulada de {1}"
"A meter read replaced the estimate.": "Una lectura del medidor sustituyó la estimación."
"This replaces the bill of {1}.": "Esta sustituye la factura del {1}."
"The read of {1} shows {n2} kWh since {3}. It is shared by days among these {n4} periods, in place of estimates.":
  "La lectura del {1} muestra {n2} kWh desde el {3}. Se reparte por días entre estos {n4} períodos, en lugar de las estimaciones."
placed on the disconnect list: incluida en la lista de cortes
"from {1}": "de {1}"
"{1} of {n2}": "{1} de {n2}"
"A service joined the line to {1}": "Otro servicio se conectó a la línea de {1}"
Your advance is due: Su anticipo debe pagarse
"Share of the first {1} ft of a line that others paid for":
  "Parte de los primeros {1} pies de una línea que otros pagaron"
"Share of the first {1} ft of a line that feeds it":
  "Parte de los primeros {1} pies de una línea que la alimenta"
"An idle line costs the lesser of bringing it up to standard, {1}, and a new one, {2} ({3}).":
  "Una línea inactiva cuesta lo que sea menor: adaptarla a las normas, {1}, o una nueva, {2} ({3})."
"The time for refunds on {1} has run out": "El plazo de reembolsos de {1} ha vencido"

# Conditions and refusals that reach the portal
A billed amount is unpaid: Hay un monto facturado sin pagar
No billed amount is unpaid: No hay ningún monto facturado sin pagar
No other agreement is under way: No hay otro acuerdo en curso
An agreement is under way: Ya hay un acuerdo en curso
"The customer may have {n1} in a calendar year, and has had {n2}.":
  "Se permiten {n1} por año calendario, y usted ha tenido {n2}."
Nothing is owed from a broken agreement: No se debe nada de un acuerdo incumplido
Money is still owed from a broken agreement: Todavía se debe dinero de un acuerdo incumplido
"A second agreement needs {n1} full payments in a row under the first, which had {n2}.":
  "Un segundo acuerdo requiere {n1} pagos completos seguidos en el primero, que tuvo {n2}."
"The bill is not due until {1}.": "La factura no vence sino hasta el {1}."
Give that day or later: Indique ese día o uno posterior
"Give the dates in order, from today on, each once.":
  "Indique las fechas en orden, de hoy en adelante y sin repetirlas."
"It must all be paid by {1}.": "Todo debe pagarse a más tardar el {1}."
"The meter showed {1} on {2}, and it only counts up.":
  "El medidor marcaba {1} el {2}, y solo cuenta hacia arriba."
Please look at it again: Revíselo otra vez
"That means {n1} kWh since {2}, over {n3} times the highest month here.":
  "Eso significa {n1} kWh desde el {2}, más de {n3} veces el mes más alto aquí."
"That means {n1} kWh since {2}, far more than is usual on this rate.":
  "Eso significa {n1} kWh desde el {2}, mucho más de lo habitual en esta tarifa."
"Please look at the meter again, and confirm the read if it is right.":
  "Revise otra vez el medidor y confirme la lectura si es correcta."
"We already have a later read of this meter, from {1}.":
  "Ya tenemos una lectura posterior de este medidor, del {1}."
"Meter {1} already has a read on {2} ({3}).": "El medidor {1} ya tiene una lectura del {2} ({3})."
Correct that one instead: Hay que corregir esa lectura
"Meter {1} was not installed on {2}.": "El medidor {1} no estaba instalado el {2}."
Check the year: Revise el año
Choose today or later: Elija hoy o un día posterior
"We need {n1} days' notice, so choose {2} or later ({3}).":
  "Necesitamos {n1} días de anticipación, así que elija el {2} o después ({3})."
"This account has {n1} open orders.": "Esta cuenta tiene {n1} órdenes abiertas."
Call us to add another: Llámenos para agregar otra
"{n1} is unpaid on work order {n2}.": "Hay {n1} sin pagar en la orden de trabajo {n2}."
"It must be paid before we take another of this kind ({1}).":
  "Debe pagarse antes de que aceptemos otra de este tipo ({1})."
"Give the address of the work, or describe the place.":
  "Indique la dirección de la obra o describa el lugar."
"Give a size from {n1} to {n2} feet.": "Indique una medida de {n1} a {n2} pies."
"Estimate {n1} is no longer on offer.": "El presupuesto {n1} ya no está vigente."
"Give a ten-digit mobile number, such as 406-555-0123.":
  "Indique un número de celular de diez dígitos, como 406-555-0123."
"Someone else changed these details while you were editing.":
  "Otra persona cambió estos datos mientras usted los editaba."
"Check what they saved, then save again.": "Revise lo que guardó y vuelva a guardar."
This customer must pay by cash or guaranteed funds: Este cliente debe pagar en efectivo o con fondos garantizados
"This customer must pay by cash or guaranteed funds until {1}":
  "Este cliente debe pagar en efectivo o con fondos garantizados hasta el {1}"
This customer can have prepay service only: Este cliente solo puede tener servicio de prepago
This customer cannot start service: Este cliente no puede iniciar el servicio
Payments cannot be taken here: Aquí no se pueden recibir pagos
The card was declined: La tarjeta fue rechazada
This card has expired: Esta tarjeta está vencida
This autopay has stopped: Este pago automático ya se suspendió
Autopay has not changed: El pago automático no cambió
Try again: Inténtelo de nuevo
"A card payment of {n1} on {2} may already have gone through.":
  "Es posible que ya se haya cobrado un pago con tarjeta de {n1} del {2}."
"No card is charged on this account until that is known.":
  "No se cobra ninguna tarjeta en esta cuenta hasta saberlo."
There are no bills to compare yet: Todavía no hay facturas que comparar
"This leaves out {n1} of {n2} bills.": "Esto deja fuera {n1} de {n2} facturas."
This is less than a year of use: Esto es menos de un año de consumo
Other seasons may change the answer: Otras temporadas pueden cambiar el resultado
"Use was estimated on {n1} of these bills.": "El consumo fue estimado en {n1} de estas facturas."
"{1} is not ranked, because it cannot price {n2} of {n3} bills.":
  "{1} no entra en la comparación, porque no puede calcular {n2} de {n3} facturas."
"{1} is not ranked until the office confirms its terms.":
  "{1} no entra en la comparación hasta que la oficina confirme sus condiciones."

# Who may have service, and terms that are cut short
"The last customer's past-due bills must be paid before service passes to you.":
  "Las facturas vencidas del cliente anterior deben pagarse antes de que el servicio pase a usted."
"This rate is only for a customer who also has service on another of our rates.":
  "Esta tarifa es solo para clientes que también tienen servicio con otra de nuestras tarifas."
"This rate is not offered to {1}.": "Esta tarifa no se ofrece a {1}."
"This rate is offered to {1} only for {n2} lights or more.":
  "Esta tarifa se ofrece a {1} solo para {n2} luces o más."
individuals: particulares
businesses: empresas
governments: entidades de gobierno
homeowners associations: asociaciones de propietarios
Money kept for your minimum term: Dinero retenido por su plazo mínimo
"{n1} × {2} at {3}, to {4}": "{n1} × {2} a {3}, hasta el {4}"
"{n1} months at {n2}, to {3}": "{n1} meses a {n2}, hasta el {3}"
"{n1} month at {n2}, to {3}": "{n1} mes a {n2}, hasta el {3}"
