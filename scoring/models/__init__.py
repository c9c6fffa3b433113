"""The five scoring models. Adding a country takes one module here, a scale and its cards."""

from schemas.vocabulary import ModelName
from scoring.models import at_failure, hk_financial_stress, late_payment, uk_delinquency, us_collections, us_sbfe
from scoring.models.definition import Model

MODELS: dict[ModelName, Model] = {
    module.MODEL.name: module.MODEL
    for module in (us_collections, us_sbfe, uk_delinquency, hk_financial_stress, at_failure, late_payment)
}
PUBLISHED_MODELS = [name for name in MODELS if name != "late_payment"]
