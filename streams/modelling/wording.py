"""The wording shared by a validation's HTML report and its terminal summary."""

ADVICE = {
    "keep": "Keep the card: it performs as it should.",
    "watch": "Keep the card, and look into the findings.",
    "inconclusive": "No verdict: too few outcomes are known.",
    "recalibrate": "Run creditstream recalibrate: the card ranks risk, but its probabilities are off.",
    "refit": "Refit the card.",
}
MEASURES = {
    "auc": "AUC",
    "gini": "Gini",
    "ks": "KS",
    "divergence": "Divergence",
    "capture_10": "Bads in the worst 10%",
    "capture_20": "Bads in the worst 20%",
}


def measure_text(name: str, value: float) -> str:
    return f"{value:.1%}" if name.startswith("capture") else f"{value:.3f}"
