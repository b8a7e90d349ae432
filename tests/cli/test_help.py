import argparse

from pybid.cli.main import _parser


def arguments(parser):
    """Each argument and command, with its help, through every level of commands."""
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            summaries = {choice.dest: choice.help for choice in action._get_subactions()}
            for name, command in action.choices.items():
                yield command.prog, summaries.get(name)
                yield from arguments(command)
        else:
            yield f"{parser.prog} {'/'.join(action.option_strings) or action.dest}", action.help
    assert parser.format_help()  # A bare % in a help text fails only here.


def test_every_flag_argument_and_command_has_help():
    helps = dict(arguments(_parser()))
    assert {"pybid clear --bids", "pybid import matpower --out", "pybid optimize case"} <= helps.keys()
    assert [name for name, text in helps.items() if not (text or "").strip()] == []
