from support.qt import watch_example

# Shows the window until 400 packets have arrived, and taps what was sent, decoded and displayed.
WATCH = """
window = build("stock_ofdm_limiter")
sent, decoded, evm = blocks.vector_sink_b(), blocks.vector_sink_b(), blocks.probe_signal_f()
for source, tap in (window.packets, sent), (window.stock_receiver, decoded), (window.evm, evm):
    window.connect(source, tap)
with shown(window):
    until(lambda: decoded.nitems_read(0) > 400 * 96)
    assert not cropped(window) and "Max Hold" not in legend(window)
peaks = [probe.max_pmepr_db() for probe in (window.ccdf_before, window.ccdf_after)]
print(json.dumps([*peaks, evm.level(), list(sent.data()), list(decoded.data())]))
"""


def test_the_stock_receiver_decodes_the_limited_signal(tmp_path):
    seen, errors = watch_example("stock_ofdm_limiter", WATCH, tmp_path)
    before_db, after_db, evm, sent, decoded = seen
    assert "lowpapr:" not in errors
    assert before_db > 10
    assert 5 < after_db < 6
    assert 0.05 < evm < 0.2
    # The stock receiver loses about one packet in 400 with no limiter too.
    packets = [{bytes(x[i : i + 96]) for i in range(0, 400 * 96, 96)} for x in (sent, decoded)]
    assert len(packets[0] & packets[1]) >= 392
