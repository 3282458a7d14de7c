"""Numbers in sentences."""


def counted(number: int, noun: str) -> str:
    """As "1 beat" or "5 beats"."""
    ending = "es" if noun.endswith("ch") else "s"
    return f"{number} {noun}{'' if number == 1 else ending}"
