"""Which message travels on which stream. /asyncapi.json is made from this, so list each new message here."""

from typing import NamedTuple

from siloclear.messages import (
    access,
    allocations,
    deregistration,
    draws,
    exposure,
    idx,
    invoices,
    market,
    market_data,
    notices,
    obligations,
    operators,
    options,
    orders,
    out_loading,
    oversight,
    positions,
    prices,
    receipts,
    reference,
    settlement,
    storage_money,
    streams,
)
from siloclear.messages.base import Command, CommandQuarantined, CommandsAnswered, Event, ProductCommand, Role

PRODUCT = "{product}"
PROVIDER = "{provider}"


class Inbox(NamedTuple):
    name: str
    summary: str
    commands: tuple[type[Command], ...]
    private: bool = False
    """Only one party can write to it, so its entries name no sender and no time."""


class Stream(NamedTuple):
    name: str
    summary: str
    events: tuple[type[Event], ...]


# fmt: off
COMMANDS: tuple[type[Command], ...] = (
    access.IssueKey, access.RevokeKey, access.SignIn, access.SignOut,
    access.RegisterProvider, access.SetWebhook,
    idx.MarkIdx, idx.SetDividendLevel, idx.ExpireIdx, idx.RecordIdxTrade, idx.TakeOnIdxPositions, idx.CloseIdxDay,
    draws.EnterPublicValue,
    market.AdvanceClock, market.ExtendSession,
    notices.TenderReceipts, notices.OffsetPositions, notices.ConfirmNotice, notices.WithdrawNotice,
    operators.ApplyForApproval, operators.CommentOnApplication, operators.DecideApplication,
    operators.WithdrawApplication, operators.ApproveSeason, operators.DeclareStanding, operators.AllocateNumbers,
    operators.ListIssuers, operators.CapTonnage,
    oversight.FileStockReturn, oversight.OpenDuty, oversight.MeetDuty, oversight.PenaliseOperator,
    oversight.ReportDispute, oversight.ResolveDispute,
    deregistration.DeregisterSilo, deregistration.DeregisterOperator, deregistration.ApplyToDeregister,
    deregistration.ChangeOwner,
    options.ReportOptionPositions, options.RecordOptionTrade, options.ExerciseOptions, options.AbandonOptions,
    orders.PlaceBid, orders.PlaceOffer, orders.CancelOrder, orders.AmendOrder,
    positions.ReportPositions, positions.RecordTrade, positions.EndTrading,
    prices.SetMark, prices.MarkFromSnapshots, prices.OverrideMark, prices.ListOption,
    *market_data.FEED_COMMANDS,
    *out_loading.COMMANDS, *storage_money.COMMANDS,
    receipts.IssueReceipt, receipts.TransferReceipt, receipts.EncumberReceipt, receipts.ReleaseEncumbrance,
    receipts.SplitReceipt, receipts.CancelReceipt, receipts.EndorseStorage, receipts.ConvertReceipt,
    receipts.AssignProvider,
    reference.RegisterAccount, reference.UpdateAccount, reference.RegisterSilo, reference.SetTariff,
    settlement.ConfirmPayment, settlement.HoldRelease, settlement.CancelInvoice, settlement.SetPenalty,
)

_EVENT_STREAMS = (
    Stream(streams.REGISTRY, "Receipts, notices, keys and reference data", (
        access.KeyChanged, access.SignInChanged, access.ProviderChanged,
        notices.NoticeChanged, receipts.ReceiptChanged,
        *out_loading.EVENTS, *storage_money.EVENTS,
        reference.AccountRecorded, reference.SiloRecorded, reference.TariffSet, CommandQuarantined,
        operators.OperatorRecorded, operators.ApplicationChanged, operators.CommentMade,
        oversight.StockReturnFiled, oversight.DutyChanged, oversight.OperatorPenalised, oversight.DisputeChanged,
        deregistration.SiloDeregistered, deregistration.HoldersAffected,
    )),
    Stream(streams.MARKET, "The market's time and phases", (
        market.ClockAdvanced, market.PhaseBegan, market.SessionExtended, market.DayCompleted,
        positions.PositionRefused, market_data.SnapshotsDrawn,
    )),
    Stream(streams.of(streams.REGISTRY, PRODUCT), "A product's days, and what was accepted for them", (
        market.DayStarted, market.DayClosed, reference.AccountRecorded,
        draws.PublicValueAwaited, draws.PublicValueEntered,
        notices.ReceiptsTendered, notices.OffsetAgreed, notices.NoticeWithdrawn,
        options.OptionsReported, options.OptionReportCompleted, options.OptionTradeRecorded, options.ExerciseRequested,
        orders.OrderAccepted, orders.AmendRequested, orders.CancelRequested, orders.OfferRevalued,
        positions.PositionsReported, positions.ReportCompleted, positions.TradeRecorded,
        market_data.FutureQuoted, market_data.FutureTraded, market_data.FeedWasDown, market_data.OptionTradedOnScreen,
        market_data.DeltaQuoteChanged, market_data.SnapshotsDrawn, market_data.MarketDataEnded,
    )),
    Stream(streams.of("orderbook", PRODUCT), "Basis trades, and how each order stands", (
        orders.BasisTraded, orders.OrderChanged, orders.RequestDecided, orders.BookCaughtUp,
        orders.BidsLeft, orders.BookClosed, orders.CloseApplied,
    )),
    Stream(streams.of("allocator", PRODUCT), "Allocations, the draw's proof, positions and margins", (
        allocations.LotsAllocated, allocations.PartiesListed, allocations.NoticeRefused, allocations.BidRefused,
        allocations.CloseBlocked, allocations.ReportPassedOver, allocations.DayAllocated,
        draws.DrawCommitted, draws.EntrantsListed, draws.ParcelsListed, draws.DrawsMade, draws.DrawRevealed,
        draws.InputsFixed, draws.PseudonymsListed,
        obligations.PositionsMoved, obligations.DeliveryPositionsChanged, obligations.ShortsOwing,
        obligations.ShortSettled,
        options.OptionPositionsChanged, options.OptionsAssigned, options.AssignmentCommitted, options.AssignmentProved,
        orders.RequestDecided,
        exposure.MarginsListed, exposure.MarginStated, exposure.StatementWaiting,
        exposure.LimitUsesListed, exposure.LimitUsesStated, exposure.BreachesChanged,
        positions.PositionsListed, positions.PositionsStated, market.StepWaiting,
    )),
    Stream(streams.of("invoicer", PRODUCT), "Invoices, payments, releases and defaults", (
        invoices.InvoiceIssued, invoices.DayInvoiced, prices.MarkOverridden,
        settlement.SettlementsChanged, settlement.PaymentRecorded, settlement.SalesSettled,
        settlement.CreditNoteIssued, settlement.DefaultChanged, market.StepWaiting, CommandQuarantined,
    )),
    Stream(streams.of("pricer", PRODUCT), "Prices", (
        prices.MarkSet, prices.MarkFailed, prices.FeedMarked, prices.BandsSet, prices.OptionsPriced,
        CommandQuarantined,
    )),
    Stream(idx.IDX, "IDX futures' marks, positions, payments and margins", (
        idx.IdxMarkSet, idx.IdxTradeRecorded, idx.IdxPositionsChanged, idx.IdxPaymentsListed, idx.IdxMarginsListed,
        idx.IdxDayClosed, CommandQuarantined,
    )),
    Stream("notifier", "How far each webhook has got", (
        access.WebhookTried,
    )),
)
# fmt: on

_TAKERS = {
    streams.of(command.service, PRODUCT) if issubclass(command, ProductCommand) else command.service: command.service
    for command in COMMANDS
}

INBOXES = (
    *(
        Inbox(streams.inbox(name), f"Commands for the {service}", tuple(c for c in COMMANDS if c.service == service))
        for name, service in _TAKERS.items()
    ),
    Inbox(
        streams.inbox(streams.provider(PROVIDER)),
        "One provider's commands",
        tuple(command for command in COMMANDS if Role.PROVIDER in command.roles),
        private=True,
    ),
)

STREAMS = (
    *(
        Stream(streams.answers(name), f"The answers to {streams.inbox(name)}", (CommandsAnswered,))
        for name in (*_TAKERS, streams.provider(PROVIDER))
    ),
    *_EVENT_STREAMS,
)
