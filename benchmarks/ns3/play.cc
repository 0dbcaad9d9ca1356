// Plays one 802.11ax channel in ns-3. See playing.py, which writes the input and reads the output.
//
// The command line holds the settings. Standard input holds a line for each node,
//     POWER_DBM AP DOWN_BIT_S UP_BIT_S
// where an AP names itself, and then the loss in dB from each node to each. For each node, the
// output has a line with the share of its downlink packets that came in time, and the bit/s that
// reached it, however late, while the traffic was measured.

#include <ns3/core-module.h>
#include <ns3/mobility-module.h>
#include <ns3/network-module.h>
#include <ns3/propagation-module.h>
#include <ns3/wifi-module.h>

#include <cstdlib>
#include <iostream>
#include <vector>

namespace {

using namespace ns3;

struct Settings {
    uint32_t numNodes = 0;
    uint32_t packetBytes = 1500;
    uint32_t streams = 1;
    uint32_t widthMhz = 20;
    std::string rateManager = "Ideal";
    double joinS = 1.0;    // Devices find their AP: ten beacons.
    double staggerS = 0.1; // Flows start over this time, and so do not all negotiate at once.
    double settleS = 0.4;  // Queues and rate control settle.
    double measureS = 1.0;
    double deadlineS = 0.25;
};

// One device's packets in one direction, at a steady rate. Each carries the time that it left.
class Flow {
  public:
    Flow(const Settings& settings, Ptr<NetDevice> from, Ptr<NetDevice> to, double bitPerS)
        : m_settings(settings), m_from(from), m_to(to),
          m_gap(Seconds(8.0 * settings.packetBytes / bitPerS)) {}

    void Start(double phase) {
        Simulator::Schedule(Seconds(m_settings.joinS + m_settings.staggerS * phase), &Flow::Send, this);
    }

    bool Receive(Ptr<NetDevice>, Ptr<const Packet> packet, uint16_t, const Address&) {
        double leftS;
        packet->CopyData(reinterpret_cast<uint8_t*>(&leftS), sizeof leftS);
        const double nowS = Simulator::Now().GetSeconds();
        m_inTime += IsMeasured(leftS) && nowS - leftS <= m_settings.deadlineS;
        m_bits += IsMeasured(nowS) * 8.0 * packet->GetSize();
        return true;
    }

    double ShareInTime() const { return m_sent ? m_inTime / m_sent : 1.0; }
    double BitPerS() const { return m_bits / m_settings.measureS; }

  private:
    bool IsMeasured(double timeS) const {
        const double sinceS = timeS - m_settings.joinS - m_settings.settleS;
        return 0 <= sinceS && sinceS < m_settings.measureS;
    }

    void Send() {
        const double nowS = Simulator::Now().GetSeconds();
        auto packet = Create<Packet>(reinterpret_cast<const uint8_t*>(&nowS), sizeof nowS);
        packet->AddPaddingAtEnd(m_settings.packetBytes - sizeof nowS);
        m_sent += IsMeasured(nowS);
        m_from->Send(packet, m_to->GetAddress(), 0x88B5);  // The EtherType for experiments.
        Simulator::Schedule(m_gap, &Flow::Send, this);
    }

    const Settings& m_settings;
    Ptr<NetDevice> m_from, m_to;
    Time m_gap;
    double m_sent = 0, m_inTime = 0, m_bits = 0;
};

struct Station {
    double powerDbm;
    uint32_t ap;
    double downBitS, upBitS;
    Ptr<NetDevice> radio;
    Flow* down = nullptr;
};

Settings ReadSettings(int argc, char** argv) {
    Settings settings;
    CommandLine line;
    line.AddValue("nodes", "APs and devices", settings.numNodes);
    line.AddValue("packet", "bytes in a packet", settings.packetBytes);
    line.AddValue("streams", "spatial streams", settings.streams);
    line.AddValue("width", "of the channel, in MHz", settings.widthMhz);
    line.AddValue("manager", "Ideal or MinstrelHt", settings.rateManager);
    line.AddValue("settle", "seconds before the measure", settings.settleS);
    line.AddValue("measure", "seconds of measured traffic", settings.measureS);
    line.Parse(argc, argv);
    return settings;
}

Ptr<YansWifiChannel> ReadMedium(const NodeContainer& nodes) {
    std::vector<Ptr<MobilityModel>> places;
    for (uint32_t i = 0; i < nodes.GetN(); ++i) {
        places.push_back(CreateObject<ConstantPositionMobilityModel>());
        nodes.Get(i)->AggregateObject(places.back());
    }
    auto losses = CreateObject<MatrixPropagationLossModel>();
    for (const auto& sender : places) {
        for (const auto& receiver : places) {
            double lossDb;
            std::cin >> lossDb;
            losses->SetLoss(sender, receiver, lossDb, false);
        }
    }
    auto medium = CreateObject<YansWifiChannel>();
    medium->SetPropagationLossModel(losses);
    medium->SetPropagationDelayModel(CreateObject<ConstantSpeedPropagationDelayModel>());
    return medium;
}

Ptr<NetDevice> InstallRadio(const Settings& settings, const Station& station, Ptr<Node> node,
                            Ptr<YansWifiChannel> medium) {
    YansWifiPhyHelper phy;
    phy.SetChannel(medium);
    phy.Set("ChannelSettings",
            StringValue("{0, " + std::to_string(settings.widthMhz) + ", BAND_5GHZ, 0}"));
    for (const char* name : {"TxPowerStart", "TxPowerEnd"}) {
        phy.Set(name, DoubleValue(station.powerDbm));
    }
    for (const char* name :
         {"Antennas", "MaxSupportedTxSpatialStreams", "MaxSupportedRxSpatialStreams"}) {
        phy.Set(name, UintegerValue(settings.streams));
    }
    WifiMacHelper mac;
    const SsidValue cell(Ssid("cell-" + std::to_string(station.ap)));
    if (station.ap == node->GetId()) {
        mac.SetType("ns3::ApWifiMac", "Ssid", cell);
    } else {  // A device that misses beacons in a crowded cell must not leave it.
        mac.SetType("ns3::StaWifiMac", "Ssid", cell, "MaxMissedBeacons", UintegerValue(100000));
    }
    WifiHelper helper;
    helper.SetStandard(WIFI_STANDARD_80211ax);
    helper.ConfigHeOptions("GuardInterval", TimeValue(NanoSeconds(800)));
    helper.SetRemoteStationManager("ns3::" + settings.rateManager + "WifiManager");
    return helper.Install(phy, mac, node).Get(0);
}

void StartTraffic(const Settings& settings, std::vector<Station>& stations) {
    auto phase = CreateObject<UniformRandomVariable>();
    for (auto& station : stations) {
        const auto ap = stations[station.ap].radio;
        if (station.downBitS > 0) {
            station.down = new Flow(settings, ap, station.radio, station.downBitS);
            station.down->Start(phase->GetValue());
            station.radio->SetReceiveCallback(MakeCallback(&Flow::Receive, station.down));
        }
        if (station.upBitS > 0) {
            (new Flow(settings, station.radio, ap, station.upBitS))->Start(phase->GetValue());
        }
    }
}

}  // namespace

int main(int argc, char** argv) {
    // An AP's queue must hold a deadline's worth of packets; the default holds 500.
    Config::SetDefault("ns3::WifiMacQueue::MaxSize", StringValue("4000p"));
    const Settings settings = ReadSettings(argc, argv);
    std::vector<Station> stations(settings.numNodes);
    for (auto& station : stations) {
        std::cin >> station.powerDbm >> station.ap >> station.downBitS >> station.upBitS;
    }
    NodeContainer nodes;
    nodes.Create(settings.numNodes);
    const auto medium = ReadMedium(nodes);
    if (!std::cin) {
        std::cerr << "the input is too short for " << settings.numNodes << " nodes\n";
        return 1;
    }
    for (uint32_t i = 0; i < settings.numNodes; ++i) {
        stations[i].radio = InstallRadio(settings, stations[i], nodes.Get(i), medium);
    }
    StartTraffic(settings, stations);
    Simulator::Stop(
        Seconds(settings.joinS + settings.settleS + settings.measureS + settings.deadlineS));
    Simulator::Run();
    for (const auto& station : stations) {
        const Flow* flow = station.down;
        std::cout << (flow ? flow->ShareInTime() : 0) << ' ' << (flow ? flow->BitPerS() : 0) << '\n';
    }
    std::cout.flush();
    std::quick_exit(0);  // Taking down full queues would cost as long as the simulation.
}
