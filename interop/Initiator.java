import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.nio.charset.StandardCharsets;
import java.util.Set;
import quickfix.*;
import quickfix.field.MsgType;
import quickfix.field.TransactTime;

/**
 * QuickFIX/J at a terminal. It sends each line of its input, such as {@code M01 35=D|11=A|...}, on the session
 * with that SenderCompID, and prints each message that it sends (&gt;) or that has passed its validation (&lt;).
 */
public class Initiator implements Application {
    private static final Set<String> TIMED = Set.of("D", "F", "G", "q");

    public static void main(String[] arguments) throws Exception {
        var settings = new SessionSettings(arguments[0]);
        var initiator = new SocketInitiator(
            new Initiator(), new FileStoreFactory(settings), settings, new CompositeLogFactory(new LogFactory[0]),
            new DefaultMessageFactory());
        initiator.start();
        try {
            var input = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
            for (String line; (line = input.readLine()) != null; ) {
                var words = line.strip().split(" ", 2);
                var id = initiator.getSessions().stream().filter(each -> each.getSenderCompID().equals(words[0])).findAny();
                if (id.isPresent() && words.length == 2 && words[1].startsWith("35=")) {
                    send(Session.lookupSession(id.get()), words[1]);
                } else {
                    System.err.println("Give a SenderCompID, a space, and fields from 35 on, with bars between them.");
                }
            }
        } finally {
            initiator.stop();
        }
    }

    private static void send(Session session, String fields) throws Exception {
        var message = new Message();
        var text = "8=" + session.getSessionID().getBeginString() + "|9=0|" + fields + "|10=000|";
        message.fromString(text.replace('|', '\u0001'), session.getDataDictionary(), false);
        if (TIMED.contains(message.getHeader().getString(MsgType.FIELD))) {
            message.setField(new TransactTime());
        }
        session.send(message);
    }

    private static void show(SessionID id, String what) {
        System.out.println(id.getSenderCompID() + " " + what.replace('\u0001', '|').replaceAll("\\|554=[^|]*", "|554=..."));
    }

    public void onCreate(SessionID id) {}
    public void onLogon(SessionID id) { show(id, "on"); }
    public void onLogout(SessionID id) { show(id, "off"); }
    public void toAdmin(Message message, SessionID id) { show(id, "> " + message); }
    public void toApp(Message message, SessionID id) { show(id, "> " + message); }
    public void fromAdmin(Message message, SessionID id) { show(id, "< " + message); }
    public void fromApp(Message message, SessionID id) { show(id, "< " + message); }
}
