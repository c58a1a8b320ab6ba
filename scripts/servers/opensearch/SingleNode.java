import java.util.List;
import java.util.Map;
import java.util.concurrent.CountDownLatch;
import org.opensearch.analysis.common.CommonAnalysisPlugin;
import org.opensearch.common.logging.LogConfigurator;
import org.opensearch.common.settings.Settings;
import org.opensearch.index.mapper.MapperExtrasPlugin;
import org.opensearch.node.InternalSettingsPreparer;
import org.opensearch.node.Node;
import org.opensearch.painless.PainlessPlugin;
import org.opensearch.transport.Netty4Plugin;

/** An OpenSearch node with its modules on the class path. Each argument is a setting, as name=value. */
public class SingleNode extends Node {
  SingleNode(Settings settings) {
    super(
        InternalSettingsPreparer.prepareEnvironment(settings, Map.of(), null, () -> "wormwood"),
        List.of(Netty4Plugin.class, CommonAnalysisPlugin.class, MapperExtrasPlugin.class, PainlessPlugin.class),
        true);
  }

  public static void main(String[] args) throws Exception {
    Settings.Builder settings = Settings.builder();
    for (String argument : args) {
      String[] setting = argument.split("=", 2);
      settings.put(setting[0], setting[1]);
    }
    LogConfigurator.configureWithoutConfig(Settings.EMPTY);
    new SingleNode(settings.build()).start();
    // A signal ends the process without a clean close: the translog keeps what was acknowledged.
    new CountDownLatch(1).await();
  }
}
