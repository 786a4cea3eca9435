"""Finds a transformer's methods, so that Rust can call them."""

from collections.abc import Callable
from enum import IntEnum
from functools import partial
from typing import Any, TypeVar

import lark
from lark import visitors

from .. import _native

ORIGINAL_TRANSFORM = lark.Transformer.transform

# A subclass that overrides one of these walks in its own way.
_WALK = ("_transform_tree", "_transform_children", "_call_userfunc", "_call_userfunc_token")

_Leaf = TypeVar("_Leaf")
_Result = TypeVar("_Result")


class Style(IntEnum):
    """How a method is called. `src/lark/transformer.rs` has the same numbers."""

    UNCHANGED = 0
    PLAIN = 1
    SPREAD = 2
    FULL = 3


def _bare(method: Any) -> Any:
    """`method` without the object that `v_args` has put around it."""
    return method.base_func if type(method) is visitors._VArgsWrapper else method


def _is_inherited(transformer: object, name: str) -> bool:
    return getattr(getattr(transformer, name), "__func__", None) is getattr(lark.Transformer, name)


def _wrapped(method: Any) -> tuple[Style, Callable[..., Any]]:
    wrapper = getattr(method, "visit_wrapper", None)
    if wrapper is None:
        return Style.PLAIN, _bare(method)
    if wrapper is visitors._vargs_inline:
        return Style.SPREAD, _bare(method)
    is_builtin = wrapper in (visitors._vargs_tree, visitors._vargs_meta, visitors._vargs_meta_inline)
    return Style.FULL, partial(wrapper, _bare(method) if is_builtin else method)


def _for_rule(transformer: Any, name: str) -> tuple[int, Any, bool]:
    try:
        method = getattr(transformer, name)
    except AttributeError:
        is_plain = _is_inherited(transformer, "__default__")
        return Style.UNCHANGED if is_plain else Style.FULL, transformer.__default__, False
    return *_wrapped(method), True


def _for_token(transformer: Any, name: str) -> tuple[int, Any, bool]:
    try:
        return Style.PLAIN, _bare(getattr(transformer, name)), True
    except AttributeError:
        is_plain = _is_inherited(transformer, "__default_token__")
        return Style.UNCHANGED if is_plain else Style.PLAIN, transformer.__default_token__, False


def _visit_error(name: str, node: Any, error: Exception) -> Exception:
    if isinstance(error, lark.GrammarError):
        return error
    wrapped = lark.exceptions.VisitError(name, node, error)  # type: ignore[no-untyped-call]
    wrapped.__context__ = error
    return wrapped


def transform(self: "lark.Transformer[_Leaf, _Result]", tree: "lark.Tree[_Leaf]") -> _Result:
    """Transforms the given tree, and returns the final result."""
    if not all(_is_inherited(self, name) for name in _WALK):
        return ORIGINAL_TRANSFORM(self, tree)
    for_rule, for_token = partial(_for_rule, self), partial(_for_token, self) if self.__visit_tokens__ else None
    result: _Result = _native.transform(tree, vars(self), for_rule, for_token, _visit_error, lark.Discard)
    return result


class Transformer(lark.Transformer[_Leaf, _Result]):
    """Lark's `Transformer`, whose walk is in Rust and needs no recursion."""

    def transform(self, tree: "lark.Tree[_Leaf]") -> _Result:
        """Transforms the given tree, and returns the final result."""
        # With several bases, a class such as `Transformer_InPlace` can stand between this one and Lark's.
        following = super().transform
        is_last = getattr(following, "__func__", None) is lark.Transformer.transform
        return transform(self, tree) if is_last else following(tree)

    @classmethod
    def __subclasshook__(cls, other: type) -> Any:
        """Makes each of Lark's transformers an instance of this class too."""
        return True if cls is Transformer and lark.Transformer in other.__mro__ else NotImplemented


def embedded(transformer: Any, tree_class: Any, name: str) -> tuple[Callable[..., Any], bool] | None:
    """What makes a tree `name` during a parse, and whether it takes each child as an argument.

    There is nothing if that is `lark.Tree`.
    """
    method = None if transformer is None else getattr(transformer, name, None)
    if method is None:
        default = getattr(transformer, "__default__", None)
        if not default:
            return None if tree_class in (None, lark.Tree) else (partial(tree_class, name), False)
        if _is_inherited(transformer, "__default__"):
            return None
        return lambda children: default(name, children, None), False
    wrapper = getattr(method, "visit_wrapper", None)
    if wrapper in (visitors._vargs_meta, visitors._vargs_meta_inline):
        raise NotImplementedError(
            f"the method `{name}` takes `meta`, which the option `transformer` cannot give; transform the tree instead"
        )
    style, function = _wrapped(method)
    if style is Style.FULL:
        return lambda children: function(name, children, None), False
    if wrapper is None and isinstance(transformer, visitors.Transformer_InPlace):
        return lambda children: function(lark.Tree(method.__name__, children)), False
    return function, style is Style.SPREAD
