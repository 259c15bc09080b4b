# Model-written. Bills of the first edition do not use these: see docs/languages.md.

# Why bills were corrected
"Misuse found on {1} voids the rate": "El uso indebido detectado el {1} anula la tarifa"
"An accidental ground was found on {1}": "Se encontró una fuga accidental a tierra el {1}"
"Meter {1} was tested, and was not recording use correctly":
  "Se probó el medidor {1} y no registraba bien el consumo"
"The adjustment for meter {1} was withdrawn": "Se retiró el ajuste del medidor {1}"
"Meter {1} recorded too much": "El medidor {1} registró de más"
"The meter was read on {1}, which replaces our estimate":
  "El medidor se leyó el {1}, y esa lectura sustituye nuestra estimación"
"The supplier's peak was at {1} on {2}": "El pico del proveedor fue a las {1} del {2}"
"Meter {1} was installed on {2}": "El medidor {1} se instaló el {2}"
"Meter {1} was removed on {2}": "El medidor {1} se retiró el {2}"
"Meter {1} was exchanged for {2} on {3}": "El medidor {1} se cambió por el {2} el {3}"

# What a correction leaves
"Undercharges over {n1} months old are not corrected ({2}).":
  "Los cobros de menos con más de {n1} meses de antigüedad no se corrigen ({2})."
"Overcharges over {n1} months old are not corrected ({2}).":
  "Los cobros de más con más de {n1} meses de antigüedad no se corrigen ({2})."
"{n1} was already charged on the older bills, and is not billed again.":
  "Ya se cobraron {n1} en las facturas anteriores, y no se facturan de nuevo."
"What an earlier correction did not bill is still not billed.":
  "Lo que una corrección anterior no facturó sigue sin facturarse."
"An undercharge of {n1} or less is not billed ({2}).":
  "Un cobro de menos de hasta {n1} no se factura ({2})."
"A back bill is at most the charges of the last {n1} months, {n2} ({3}).":
  "Un cobro retroactivo no supera los cargos de los últimos {n1} meses, {n2} ({3})."
