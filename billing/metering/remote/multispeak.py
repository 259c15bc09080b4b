"""MultiSpeak 3 messages, in SOAP 1.1. No Django."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from lxml import etree

from core.errors import Refusal
from core.safe_xml import XmlReader

NAMESPACE = "http://www.multispeak.org/Version_3.0"
MAX_READS = 5_000
_SOAP = "http://schemas.xmlsoap.org/soap/envelope/"
_MS = f"{{{NAMESPACE}}}"
_BODY = [f"{{{_SOAP}}}Envelope", f"{{{_SOAP}}}Body"]
_PERIODS = [f"{_MS}meterRead", f"{_MS}TOUReadings"]
_MAX_VALUE = 300


@dataclass(slots=True)
class Message:
    method: str = ""
    user: str = field(default="", repr=False)
    password: str = field(default="", repr=False)
    # The text of each element directly inside the method.
    values: dict[str, str] = field(default_factory=dict)
    reads: list[dict[str, str]] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)
    # The values of each TOUReading, by the position of its read.
    periods: dict[int, list[dict[str, str]]] = field(default_factory=dict)


class _Reader(XmlReader):
    def __init__(self, *, name: str) -> None:
        super().__init__(name=name)
        self.message = Message()

    def opened(self, tag: str, attributes: Mapping[str, str]) -> None:
        message = self.message
        if tag == f"{_MS}MultiSpeakMsgHeader":
            message.user, message.password = attributes.get("UserID", ""), attributes.get("Pwd", "")
        elif self.path == _BODY:
            if message.method:
                raise Refusal(f"{self.name} holds more than one method.")
            message.method = tag.removeprefix(_MS)
        elif tag == f"{_MS}errorObject" and attributes.get("errorString"):
            message.errors.append(attributes["errorString"][:_MAX_VALUE])
        elif tag == f"{_MS}meterRead":
            if len(message.reads) >= MAX_READS:
                raise Refusal(f"Send at most {MAX_READS:,} reads in one message.")
            message.reads.append({"error": attributes.get("errorString", "")[:_MAX_VALUE]})
        elif tag == f"{_MS}TOUReading" and self.path[-2:] == _PERIODS:
            message.periods.setdefault(len(message.reads) - 1, []).append({})

    def closed(self, tag: str, text: str) -> None:
        name, text = tag.removeprefix(_MS), text.strip()[:_MAX_VALUE]
        if self.path[:-1] == _BODY:
            self.message.values[name] = text
        elif self.path[-1:] == [f"{_MS}meterRead"]:
            self.message.reads[-1][name] = text
        elif self.path[-3:] == [*_PERIODS, f"{_MS}TOUReading"]:
            next(reversed(self.message.periods.values()))[-1][name] = text


def parse(content: bytes, *, name: str) -> Message:
    reader = _Reader(name=name)
    reader.read([content])
    if not reader.message.method:
        raise Refusal(f"{name} is not a SOAP 1.1 envelope with a method in its body.")
    return reader.message


def connect_disconnect(
    *,
    meter: str,
    action: str,
    transaction_id: str,
    expires_in: int,
    response_url: str,
    user: str,
    password: str,
) -> bytes:
    envelope, body = _envelope({"UserID": user, "Pwd": password})
    call = _add(body, "InitiateConnectDisconnect")
    event = _add(_add(call, "cdEvents"), "connectDisconnectEvent")
    event.set("objectID", meter)
    _add(event, "loadActionCode", action)
    _add(event, "meterNo", meter)
    if response_url:
        _add(call, "responseURL", response_url)
    _add(call, "transactionID", transaction_id)
    _add(call, "expirationTime", str(expires_in))
    return _written(envelope)


def response(
    method: str, *, errors: Iterable[tuple[str, str]] = (), names: Iterable[str] = ()
) -> bytes:
    """`errors` pairs a meter's number with what was wrong."""
    envelope, body = _envelope({})
    answer, errors, names = _add(body, f"{method}Response"), list(errors), list(names)
    if errors or names:
        result = _add(answer, f"{method}Result")
        for meter, why in errors:
            _add(result, "errorObject").attrib.update({"objectID": meter, "errorString": why})
        for name in names:
            _add(result, "string", name)
    return _written(envelope)


def fault(why: str) -> bytes:
    envelope, body = _envelope({})
    element = etree.SubElement(body, f"{{{_SOAP}}}Fault")
    etree.SubElement(element, "faultcode").text = "soap:Client"
    etree.SubElement(element, "faultstring").text = why
    return _written(envelope)


def _envelope(credentials: Mapping[str, str]) -> tuple[etree._Element, etree._Element]:
    envelope = etree.Element(_BODY[0], nsmap={"soap": _SOAP, "ms": NAMESPACE})
    header = _add(etree.SubElement(envelope, f"{{{_SOAP}}}Header"), "MultiSpeakMsgHeader")
    for name, value in {"Version": "3.0", "AppName": "Meterbook", **credentials}.items():
        header.set(name, value)
    return envelope, etree.SubElement(envelope, _BODY[1])


def _add(parent: etree._Element, name: str, text: str | None = None) -> etree._Element:
    element = etree.SubElement(parent, f"{_MS}{name}")
    element.text = text
    return element


def _written(envelope: etree._Element) -> bytes:
    return etree.tostring(envelope, xml_declaration=True, encoding="utf-8")
