import com.mapbox.api.directions.v5.MapboxDirections;
import com.mapbox.api.directions.v5.models.DirectionsResponse;
import com.mapbox.api.directions.v5.models.DirectionsRoute;
import com.mapbox.api.directions.v5.models.LegStep;
import com.mapbox.api.directions.v5.models.RouteLeg;
import com.mapbox.geojson.Point;
import java.io.IOException;
import java.util.List;
import java.util.Locale;
import retrofit2.Response;

/**
 * Asks the router on Monaco at TIDEWAY_TEST_URL through the library with which MapLibre Navigation
 * for Android sends its requests and reads the replies, with the options that it always sets.
 */
@SuppressWarnings("deprecation") // it calls those methods too
public final class Navigation {
  public static void main(String[] arguments) throws IOException {
    check(request().get());
    check(request().post());
    System.out.println("navigation: 2 passed, 0 failed");
    System.exit(0); // the library's idle connections would keep it running
  }

  private static MapboxDirections.Builder request() {
    return MapboxDirections.builder()
        .baseUrl(System.getenv("TIDEWAY_TEST_URL")) // its default is a public server
        .accessToken("pk.unused")
        .profile("driving-traffic")
        .origin(Point.fromLngLat(7.4335, 43.7465))
        .addBearing(200.0, 90.0)
        .addWaypoint(Point.fromLngLat(7.4277, 43.7392))
        .addBearing(null, null)
        .destination(Point.fromLngLat(7.4155, 43.7277))
        .addBearing(null, null)
        .addWaypointNames("", "Café & Casino", "")
        .annotations("congestion", "distance", "maxspeed")
        .language(Locale.FRANCE)
        .voiceUnits("metric")
        .steps(true)
        .continueStraight(true)
        .geometries("polyline6")
        .overview("full")
        .voiceInstructions(true)
        .bannerInstructions(true)
        .roundaboutExits(true);
  }

  private static void check(MapboxDirections.Builder request) throws IOException {
    Response<DirectionsResponse> response = request.build().executeCall();
    assert response.isSuccessful() : response.errorBody().string();
    DirectionsRoute route = response.body().routes().get(0);
    assert route.voiceLanguage().equals("fr-FR") : route.voiceLanguage();
    assert route.legs().size() == 2;
    assert lastWords(route.legs().get(0)).equals("Vous voici à Café & Casino");
    assert lastWords(route.legs().get(1)).equals("Vous voici à destination");
    for (RouteLeg leg : route.legs()) {
      assert leg.annotation().maxspeed().size() == leg.annotation().distance().size();
      assert leg.annotation().maxspeed().stream().anyMatch(limit -> "km/h".equals(limit.unit()));
      List<LegStep> steps = leg.steps();
      for (int i = 0; i + 1 < steps.size(); i++) {
        String shown = steps.get(i).bannerInstructions().get(0).primary().type();
        assert shown.equals(steps.get(i + 1).maneuver().type()) : shown;
      }
    }
  }

  private static String lastWords(RouteLeg leg) {
    var spoken = leg.steps().get(leg.steps().size() - 2).voiceInstructions();
    return spoken.get(spoken.size() - 1).announcement();
  }
}
