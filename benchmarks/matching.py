"""Times `creditstream match` against a register of made-up names, and counts how often each confidence is right.

python benchmarks/matching.py [COMPANIES] [CUSTOMERS]
"""

import csv
import resource
import subprocess
import sys
from collections import Counter
from pathlib import Path
from random import Random
from string import ascii_uppercase
from tempfile import TemporaryDirectory
from time import perf_counter

import orjson

_SYLLABLES = [start + vowel + end for start in "bcdfhklmnprstw" for vowel in "aeiou" for end in ("", "n", "r", "l")]
_TRADES = """services consulting properties holdings engineering foods print logistics construction media tools design
    solutions investments management trading transport electrical care developments""".split()  # noqa: SIM905
_OTHER_COLUMNS = 51
_NOT_ON_THE_REGISTER = 0.2


def made_up_name(random: Random) -> str:
    words = ["".join(random.choices(_SYLLABLES, k=random.choice((2, 2, 3)))) for _ in range(random.choice((1, 2)))]
    return " ".join([*words, random.choice(_TRADES)])


def made_up_postcode(random: Random) -> str:
    letters = random.choices(ascii_uppercase, k=4)
    return f"{letters[0]}{letters[1]}{random.randint(1, 9)} {random.randint(1, 9)}{letters[2]}{letters[3]}"


def as_typed(name: str, random: Random) -> str:
    """Write a name as a ledger might: a fifth with a letter missing, and a tenth with a word added."""
    chance, place = random.random(), random.randrange(len(name))
    name = name[:place] + name[place + 1 :] if chance < 0.2 else f"{name} UK" if chance < 0.3 else name
    return name.title() + random.choice(("", " Ltd", " Limited"))


def write_files(folder: Path, companies: int, customers: int) -> dict[str, str]:
    """Write the register and the customer list, and return each customer's true company."""
    random, truth = Random(1), {}
    chosen = set(random.sample(range(1, companies + 1), round(customers * (1 - _NOT_ON_THE_REGISTER))))
    with (folder / "register.csv").open("w") as register, (folder / "customers.csv").open("w") as listed:
        others = "".join(f",Other{n}" for n in range(_OTHER_COLUMNS))
        register.write(f"CompanyName,CompanyNumber,RegAddress.PostCode,CompanyStatus{others}\n")
        rows = csv.writer(listed)
        rows.writerow(["Customer ID", "Name", "Postcode"])
        for number in range(1, companies + 1):
            name, postcode = made_up_name(random), made_up_postcode(random)
            register.write(f"{name.upper()} LIMITED,{number:08},{postcode},Active{',' * _OTHER_COLUMNS}\n")
            if number in chosen:
                truth[f"local:{number}"] = f"gb-coh:{number:08}"
                # Many trade from somewhere other than their registered office, and many ledgers hold no postcode.
                rows.writerow([number, as_typed(name, random), random.choice((postcode, made_up_postcode(random), ""))])
        for number in range(customers - len(chosen)):
            rows.writerow([f"other-{number}", as_typed(made_up_name(random), random), made_up_postcode(random)])
    return truth


def main(companies: int = 5_000_000, customers: int = 5_000) -> None:
    with TemporaryDirectory() as scratch:
        truth, began = write_files(Path(scratch), companies, customers), perf_counter()
        command = [sys.executable, "-m", "streams", "match", "customers.csv", "--register", "register.csv"]
        lines = subprocess.run(command, cwd=scratch, stdout=subprocess.PIPE, check=True).stdout.splitlines()
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    print(f"{perf_counter() - began:.0f} s, {usage.ru_utime:.0f} s of CPU, {usage.ru_maxrss / 1024:.0f} MB")
    suggestions = [orjson.loads(line) for line in lines]
    first = {each["duns"]: each for each in reversed(suggestions)}
    counts = Counter((each["confidence"], truth.get(duns) == each["same_as"]) for duns, each in first.items())
    for confidence in ("strong", "likely", "possible"):
        print(f"First suggestion {confidence}: {counts[confidence, True]:,} right, {counts[confidence, False]:,} wrong")
    found = sum(truth.get(each["duns"]) == each["same_as"] for each in suggestions)
    print(f"The true company is among the suggestions for {found:,} of the {len(truth):,} on the register")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
