// Offers frames to the Verilated core back to back, and takes its output without back-pressure.
//
// stream_loop FRAMES BEATS_IN BYTES_IN BEATS_OUT BYTES_OUT BYTES_USER CLOCK_LIMIT reads one tuser
// and then the beats from in.bin. For each frame it writes to out.bin the clock of its last beat,
// its tuser and its beats.
// Words are little-endian, as are the hosts that Verilator runs on.
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <vector>

#include "Vtop.h"
#include "verilated.h"

static int fail(const char* cause, uint64_t frame) {
    std::printf("frame %llu: %s\n", static_cast<unsigned long long>(frame), cause);
    return 1;
}

int main(int argc, char** argv) {
    if (argc != 8) return fail("expected seven arguments", 0);
    auto argument = [&](int place) { return std::strtoull(argv[place], nullptr, 10); };
    const uint64_t frames = argument(1), beats_in = argument(2), bytes_in = argument(3);
    const uint64_t beats_out = argument(4), bytes_out = argument(5);
    const uint64_t bytes_user = argument(6), clock_limit = argument(7);
    std::FILE* in = std::fopen("in.bin", "rb");
    std::FILE* out = std::fopen("out.bin", "wb");
    if (!in || !out) return fail("cannot open the files", 0);

    VerilatedContext context;
    Vtop core{&context};
    auto set_clock = [&](int level) { core.clk = level, core.eval(); };
    core.rst = 1;
    for (int edge = 0; edge < 6; ++edge) set_clock(edge & 1);
    core.rst = 0;
    core.m_axis_tready = 1;
    if (std::fread(&core.s_axis_tuser, bytes_user, 1, in) != 1) return fail("no command", 0);

    std::vector<unsigned char> bits;
    uint64_t sent = 0, done = 0, last_done_at = 0;
    bool offered = false;
    for (uint64_t clock = 0; done < frames; ++clock) {
        if (!offered && sent < frames * beats_in) {
            if (std::fread(&core.s_axis_tdata, bytes_in, 1, in) != 1) return fail("no input", done);
            core.s_axis_tlast = ++sent % beats_in == 0;
            offered = true;
        }
        core.s_axis_tvalid = offered;
        set_clock(0);
        if (core.s_axis_tready) offered = false;
        if (core.m_axis_tvalid) {
            const auto* beat = reinterpret_cast<const unsigned char*>(&core.m_axis_tdata);
            bits.insert(bits.end(), beat, beat + bytes_out);
            const bool full = bits.size() == beats_out * bytes_out;
            if (full != core.m_axis_tlast) return fail("tlast is on the wrong beat", done);
            if (full) {
                const uint64_t head[] = {clock, core.m_axis_tuser};
                std::fwrite(head, sizeof head, 1, out);
                std::fwrite(bits.data(), bits.size(), 1, out);
                bits.clear();
                last_done_at = clock;
                ++done;
            }
        }
        if (clock - last_done_at > clock_limit) return fail("the core did not finish it", done);
        set_clock(1);
    }
    core.final();
    return std::fclose(out) ? fail("cannot write the output", done) : 0;
}
