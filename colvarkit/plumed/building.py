"""From statements to a scope that holds all their values, and what becomes of an action that cannot be carried out."""

import difflib
from collections.abc import Sequence

import numpy as np

from colvarkit.core.block import Block
from colvarkit.errors import ColvarError
from colvarkit.plumed.actions import ACTIONS
from colvarkit.plumed.actions.registry import CHECKED_IF_NEEDED
from colvarkit.plumed.graph import Node, Unknown
from colvarkit.plumed.kinds import (
    MOVE_ALL_ATOMS,
    NAN_IF_FAULTY,
    NEVER_SKIPPED,
    OUTPUTS,
    VIRTUAL_ATOMS,
    may_have_columns,
)
from colvarkit.plumed.positions import with_planes
from colvarkit.plumed.scope import Scope, ScriptContext
from colvarkit.plumed.statement import Mistake, Statement, Unsupported

# The label of the PRINT that an input without any gets.
_IMPLIED_PRINT = "@print"


def _what_is_lacking(cause: Unsupported) -> str:
    return f"{cause.what} of {cause.statement}" if cause.what else f"the action {cause.statement}"


def reason_for(cause: Unsupported) -> str:
    """Return why an action cannot be carried out, as a clause without a full stop."""
    return cause.what.removesuffix(".") if isinstance(cause, Mistake) else f"colvarkit lacks {_what_is_lacking(cause)}"


def _refusal(statement: Statement, cause: Unsupported) -> ColvarError:
    if isinstance(cause, Mistake):
        return ColvarError(cause.what)
    near = [] if cause.what else difflib.get_close_matches((cause.statement or statement).action, ACTIONS, 1, 0.8)
    hint = f" Did you mean {near[0]}?" if near else ""
    can_be_skipped = cause.may_be_nan and cause.statement is not statement
    offer = " With `skip_unsupported=True`, such values are nan and the rest is computed." if can_be_skipped else ""
    if statement.label == _IMPLIED_PRINT:
        return ColvarError(
            f"{statement.where} has no PRINT, so all its values are to be printed, and colvarkit does not support "
            f"{_what_is_lacking(cause)}.{hint} Add a PRINT of the other values.{offer}"
        )
    return ColvarError(
        f"{statement.where}: {statement.action} needs {_what_is_lacking(cause)}, which colvarkit does not "
        f"support.{hint} "
        f"Take it out of this output, or compute it with PLUMED and READ it.{offer}"
    )


def _nowhere(frames: Block) -> Block:
    return with_planes(frames, np.full((len(frames), 3, 1), np.nan))


def _set_aside(statement: Statement, scope: Scope, cause: Unsupported) -> None:
    """Note that an action could not be carried out. It matters only once an output depends on it."""
    entry = scope.current
    positions = scope.positions
    for value in entry.components.values():
        scope.by_name.pop(value.name, None)
    entry.components.clear()
    entry.listed.clear()
    entry.unsupported = cause
    if statement.action in MOVE_ALL_ATOMS:
        entry.unsupported = type(cause)(cause.what, cause.statement, may_be_nan=False)
        positions.all_spoilt = positions.all_spoilt or entry.unsupported
    elif scope.context.skips_unsupported and cause.may_be_nan:
        entry.unlisted_reason = reason_for(cause)
    if statement.action in VIRTUAL_ATOMS:
        # It still takes its serial, which later virtual atoms count on from.
        atom = positions.new_virtual()
        if entry.unlisted_reason and not positions.all_spoilt:
            lacking = Unknown(statement.label, entry.unlisted_reason)
            positions.assign([atom], Node(_nowhere, [positions.of([])], unknown=lacking), statement)
            entry.atoms = [atom]
            entry.unsupported = None
        else:
            positions.lacking[atom] = cause


def _add(statement: Statement, scope: Scope) -> None:
    where = f"{statement.where}: {statement.action}"
    try:
        scope.begin(statement)
    except ColvarError as error:
        raise ColvarError(f"{where}: {error}") from None
    try:
        if statement.action not in ACTIONS:
            raise Unsupported("")
        ACTIONS[statement.action](statement, scope)
        statement.finish()
    except Unsupported as cause:
        cause.statement = cause.statement or statement
        if statement.action in (*OUTPUTS, *NEVER_SKIPPED):
            raise _refusal(statement, cause) from None
        _set_aside(statement, scope, cause)
    except ColvarError as error:
        if statement.action not in CHECKED_IF_NEEDED:
            raise ColvarError(f"{where}: {error}") from None
        _set_aside(
            statement, scope, Mistake(f"{where}: {error}", statement, may_be_nan=statement.action in NAN_IF_FAULTY)
        )


def _print_of_everything(scope: Scope, script: str) -> Statement:
    """Return the PRINT for an input that has none: its labelled values, or all of them if none has a label."""
    entries = [
        entry
        for entry in scope.entries.values()
        if may_have_columns(entry.statement) and (entry.listed or entry.unsupported)
    ]
    if not entries:
        raise ColvarError(f"{script}: expected a PRINT, or an action with a value, found none. Add one.")
    words = [f"{entry.statement.label}.*" for entry in entries if entry.statement.is_labelled]
    return Statement("PRINT", _IMPLIED_PRINT, {"ARG": ",".join(words) or "*"}, script)


def built(statements: Sequence[Statement], context: ScriptContext, script: str) -> Scope:
    scope = Scope(context)
    for statement in statements:
        _add(statement, scope)
    if not scope.tables:
        _add(_print_of_everything(scope, script), scope)
        scope.give_notice("the input has none, so its values go to standard output.")
    return scope
