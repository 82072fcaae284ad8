"""Preseason forecasts by age and in total, with hindcasts. Frames in and out; no database."""

from broodbook.analytics.forecasting.records import ForecastSettings, RunHistory, SeasonForecast
from broodbook.analytics.forecasting.season import forecast_season

__all__ = ["ForecastSettings", "RunHistory", "SeasonForecast", "forecast_season"]
