"""Where the phones find the class: its addresses, and a QR code for each."""

import ipaddress
from typing import Any

import ifaddr
import segno

# Adapters that containers, virtual machines and VPNs add. The room is unlikely to be behind one.
_VIRTUAL = "docker", "br-", "veth", "virbr", "vmnet", "vbox", "virtual", "tun", "tailscale", "wg"


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def reachable_hosts(host: str) -> list[str]:
    """The names that a browser can use for a server that listens on ``host``, likeliest first."""
    if host not in ("0.0.0.0", "::"):
        return [host]
    found = []
    for adapter in ifaddr.get_adapters():
        is_virtual = any(word in adapter.nice_name.lower() for word in _VIRTUAL)
        for each in adapter.ips:
            address = ipaddress.ip_address(each.ip if isinstance(each.ip, str) else each.ip[0])
            is_served = address.version == (6 if host == "::" else 4)
            if is_served and not (address.is_loopback or address.is_link_local):
                found.append((is_virtual, str(address)))
    return [address for _, address in sorted(found)] or ["::1" if host == "::" else "127.0.0.1"]


def invitations(host: str, port: int, long_code: str) -> list[dict[str, Any]]:
    """For each address, the link to type and a QR code that also carries the room's code."""
    found = []
    for name in reachable_hosts(host):
        link = f"http://[{name}]:{port}/join" if ":" in name else f"http://{name}:{port}/join"
        code = segno.make_qr(f"{link}#{long_code}", error="m")
        picture = code.svg_data_uri(border=3, light="#fff", omitsize=True)
        found.append({"link": link, "qr": picture, "local": is_loopback(name)})
    return found
