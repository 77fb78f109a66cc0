"""Names that stand for several values: `*`, `*.component`, and regular expressions in round brackets."""

import contextlib
import re

from colvarkit.errors import ColvarError


class Wildcard:
    def __init__(self, word: str) -> None:
        self.word = word
        self.pattern = None
        if word.startswith("("):
            try:
                self.pattern = re.compile(word)
            except (re.error, RecursionError, OverflowError) as error:
                raise ColvarError(f"{word} is not a regular expression: {error}.") from None

    @staticmethod
    def is_one(word: str) -> bool:
        return (word.startswith("(") and word.endswith(")")) or word.partition(".")[0] == "*"

    def accepts(self, name: str, component: str) -> bool:
        if self.pattern:
            return bool(self.pattern.fullmatch(name))
        return self.word.partition(".")[2] in ("", "*", component)

    def asks_for(self, label: str) -> bool:
        """Tell whether it is plainly meant to take values of this action, whose components are not known."""
        is_named = self.pattern is not None and re.search(rf"[(|]{re.escape(label)}(\\?\.|_)", self.word) is not None
        return is_named or self.accepts(label, "") or self.accepts(f"{label}.bias", "bias")

    def may_accept_a_component_of(self, label: str) -> bool:
        """Tell whether this may match a component of an action.

        A pattern can match a name that starts with `label.` only if some start of the pattern matches that.
        """
        if not self.pattern:
            return True
        for end in range(1, len(self.word)):
            start = self.word[:end]
            with contextlib.suppress(re.error):
                if re.fullmatch(start + ")" * (start.count("(") - start.count(")")), f"{label}."):
                    return True
        return False
