"""`holterdesk train`: rebuilds a method's models from the public databases and a seed."""

import argparse
import time
from pathlib import Path

from holterdesk.cli.options import add_data_option
from holterdesk.cli.terminal import ProgressLine
from holterdesk.errors import HolterdeskError
from holterdesk.evaluation import accuracy, splits
from holterdesk.evaluation.training import PARTS
from holterdesk.methods import DEFAULT, METHOD_NAMES
from holterdesk.progress import Progress, part_of
from holterdesk.shipped import MODELS, models_from


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_data_option(parser)
    parser.add_argument(
        "--method", default=DEFAULT, choices=METHOD_NAMES, metavar="M", help=", ".join(METHOD_NAMES)
    )
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument(
        "--out", type=Path, default=MODELS, metavar="DIR", help="default: replace the shipped models"
    )
    parser.add_argument(
        "--only",
        nargs="+",
        choices=PARTS,
        default=PARTS,
        help="of the default method, train just these parts",
    )
    parser.add_argument(
        "--effort",
        type=float,
        default=1.0,
        metavar="SHARE",
        help="of the default method's full training, for trials",
    )
    parser.add_argument(
        "--floating", action="store_true", help="let Lakshminarayan's selection drop features again"
    )


def run(args: argparse.Namespace) -> int:
    if args.seed < 0 or not 0 < args.effort <= 100:
        raise HolterdeskError("The seed is a whole number from 0, and the effort a share above 0.")
    if args.floating and args.method == DEFAULT:
        raise HolterdeskError("The default method selects no features, so its selection cannot float.")
    data, began = splits.DataFolder(args.data), time.monotonic()
    for record in splits.DS1:
        data.path(record)
    try:
        args.out.mkdir(parents=True, exist_ok=True)
        with ProgressLine() as progress:
            _train(args, data, part_of(progress, 0, 0.95))
            # Only now is DS2 read: its figures go into the method chooser, and never back into the model.
            with models_from(args.out):
                scores = accuracy.score_records(
                    data, splits.DS2, args.method, progress=part_of(progress, 0.95, 1)
                )
        figures = accuracy.figures_of(accuracy.gross(scores.values()), "mitdb DS2")
        figures.write(args.method, args.out)
    except OSError as error:
        raise HolterdeskError(f"Cannot write the models to {args.out}: {error.strerror}.") from error
    minutes = (time.monotonic() - began) / 60
    print(f"Trained {args.method} in {minutes:.1f} min, into {args.out}. On DS2: {figures}.")
    return 0


def _train(args: argparse.Namespace, data: splits.DataFolder, progress: Progress) -> None:
    if args.method == DEFAULT:
        from holterdesk.evaluation.training.build import Training

        Training(data, args.out, args.seed, args.effort).run(args.only, progress)
    else:
        from holterdesk.evaluation.papers import train_method

        train_method(args.method, data, args.out, args.seed, progress, floating=args.floating)
