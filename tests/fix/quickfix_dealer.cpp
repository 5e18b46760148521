// A dealer on QuickFIX. Its one argument is a configuration file.
//
// It sends each line of its input, which is a whole FIX message, and logs out when that ends.
// Each line of its output is `in`, `out`, `logon` or `logout`, the SenderCompID, and any message.
// Only a message that has passed QuickFIX's validation is `in`.

#include <quickfix/Application.h>
#include <quickfix/FileLog.h>
#include <quickfix/FileStore.h>
#include <quickfix/Session.h>
#include <quickfix/SocketInitiator.h>

#include <iostream>
#include <mutex>

using namespace FIX;
using Id = const SessionID&;

struct Relay : Application {
    SessionSettings settings;
    std::mutex mutex;

    Relay(const char* file) : settings(file) {}

    void say(const char* what, Id id, const std::string& text = "") {
        std::lock_guard<std::mutex> held(mutex);
        std::cout << what << ' ' << id.getSenderCompID().getString() << ' ' << text << std::endl;
    }

    void toAdmin(Message& message, Id id) override {
        const Dictionary& own = settings.get(id);
        if (message.getHeader().getField(35) == "A") {
            message.setField(553, own.getString("Username"));
            message.setField(554, own.getString("Password"));
            if (Session::lookupSession(id)->getExpectedTargetNum() == 1) message.setField(141, "Y");
            // A session that promises more heartbeats than it sends gets a TestRequest.
            if (own.has("Promises")) message.setField(108, own.getString("Promises"));
        }
        say("out", id, message.toString());
    }

    void toApp(Message& m, Id id) noexcept override { say("out", id, m.toString()); }
    void fromAdmin(const Message& m, Id id) noexcept override { say("in", id, m.toString()); }
    void fromApp(const Message& m, Id id) noexcept override { say("in", id, m.toString()); }
    void onCreate(Id) override {}
    void onLogon(Id id) override { say("logon", id); }
    void onLogout(Id id) override { say("logout", id); }
};

int main(int, char** arguments) {
    Relay relay(arguments[1]);
    FileStoreFactory store(relay.settings);
    FileLogFactory log(relay.settings);
    SocketInitiator initiator(relay, store, relay.settings, log);
    DataDictionary dictionary(relay.settings.get().getString("DataDictionary"));
    initiator.start();
    for (std::string line; std::getline(std::cin, line);) {
        Message message(line, dictionary);
        Session::sendToTarget(message);
    }
    initiator.stop();
}
