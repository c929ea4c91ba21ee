#!/usr/bin/env python3
"""A strength plugin in Python: the new password must be more than the old one renumbered.

To make your own, change RULE, TEXT and check(). It needs only the standard library.
"""

import re
import sys

RULE = "NO_INCREMENT"
TEXT = "differ from the old one in more than its digits"  # completes "The password must ..."


def check(request):
    """Return whether the password is acceptable. Any key but "password" may be absent."""
    old = request.get("oldpassword")
    return not old or without_digits(request["password"]) != without_digits(old)


def without_digits(text):
    return re.sub("[0-9]", "", text)


# The rest speaks the protocol, and is the same for any rule.

MAX_REQUEST = 4 << 20


class Unreadable(Exception):
    """Its text goes into the reply, so it must never quote the request."""


def characters(stream):
    """Yield one byte at a time, since the host need not close the pipe after its request."""
    for _ in range(MAX_REQUEST):
        character = stream.read(1)
        if not character:
            raise Unreadable("the request ends before its group closes")
        yield character
    raise Unreadable("the request is larger than 4 MiB")


def read_string(source):
    text = bytearray()
    while (character := next(source)) != b'"':
        if character == b"\\":
            character = next(source)
            if character not in b'"\\':
                text += b"\\"
        text += character
    try:
        return text.decode("utf-8")
    except UnicodeDecodeError:
        raise Unreadable("the request is not UTF-8") from None


def tokens(source):
    """Yield str for a quoted string, and bytes for {, } and =."""
    for character in source:
        if character == b'"':
            yield read_string(source)
        elif character in b"{}=":
            yield character
        elif character == b"#":
            while next(source) != b"\n":
                pass
        elif not character.isspace():
            raise Unreadable("the request is not KVGroup V1")


def read_request(stream):
    """Return the root group's key and its own pairs, passing over nested groups."""
    source = tokens(characters(stream))
    call = previous = next(source)
    pairs, key, depth = {}, None, 0
    for token in source:
        if token == b"{":
            depth += 1
        elif token == b"}":
            depth -= 1
            if depth <= 0:
                break
        elif token == b"=":
            key = previous
        elif previous == b"=" and depth == 1:
            if key == "password" and key in pairs:
                raise Unreadable("a pwcheck needs exactly one password")
            pairs[key] = token
        previous = token
    return call, pairs


def answer(call, request):
    if call == "show_rules":
        return {"rules": {RULE: TEXT}, "retval": "0"}
    if call != "pwcheck":
        raise Unreadable("expected show_rules or pwcheck")
    if "password" not in request:
        raise Unreadable("a pwcheck needs exactly one password")
    if check(request):
        return {"results": {RULE: "true"}, "retval": "0"}
    return {"results": {RULE: "false"}, "errmsgs": {RULE: TEXT}, "retval": "1"}


def quote(text):
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'


def marshal(key, value, indent=""):
    if isinstance(value, str):
        return f"{indent}{quote(key)} = {quote(value)}\n"
    entries = "".join(marshal(k, v, indent + "  ") for k, v in value.items())
    return f"{indent}{quote(key)} {quote(key)} = {{\n{entries}{indent}}}\n"


def main():
    # Bytes in and out: text streams would translate line ends and use the system's code page.
    try:
        reply, code = answer(*read_request(sys.stdin.buffer)), 0
    except Unreadable as cause:
        reply, code = {"errmsg": str(cause), "retval": "2"}, 2
    sys.stdout.buffer.write(marshal("", reply).encode("utf-8"))
    return code


if __name__ == "__main__":
    sys.exit(main())
