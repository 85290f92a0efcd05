"""`narrows scenes`: list what comes with Narrows."""

from narrows.cli.terminal import say


def scenes() -> None:
    """List the built-in scenes and suites.

    Give a scene to `narrows run`, and a suite to `narrows bench`.
    """
    from narrows.scene import load_scene
    from narrows.scene.catalogue import built_in_scenes, built_in_suites, named_scenes

    say("Scenes, for `narrows run NAME`:")
    for name in named_scenes():
        scene = load_scene(name)
        say(f"  {name:<12} {_count(len(scene.obstacles), 'obstacle')}, {_count(len(scene.goals), 'goal')}")
    say("\nSuites, for `narrows bench NAME`. `narrows run` takes each of their scenes too:")
    for suite, folder in built_in_suites().items():
        members = [name for name, path in built_in_scenes().items() if path.parent == folder]
        listed = ", ".join(members) if len(members) <= 4 else f"{members[0]} to {members[-1]}"
        say(f"  {suite:<18} {_count(len(members), 'scene')}: {listed}")


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"
